//! Constructors for numbers.
//!
//! The public ones keep the value that `f64` would give, with three exceptions: `0 · x` is 0,
//! `0 ± x` is `±x`, and `√x · √x` is `x`. Derivatives use looser ones, which may change a rounding.

use super::{Binary, Graph, Id, Node, Unary};

/// `powf` with a whole exponent up to this size is multiplied out.
const LARGEST_MULTIPLIED_POWER: f64 = 64.0;

impl Graph {
    /// `a + b`.
    pub fn add(&mut self, a: Id, b: Id) -> Id {
        match (self.node(a), self.node(b)) {
            (Node::Constant(_), Node::Constant(_)) => self.folded(Binary::Add, a, b),
            _ if self.is_zero(a) => b,
            _ if self.is_zero(b) => a,
            (_, Node::Unary(Unary::Neg, y)) => self.sub(a, y),
            (Node::Unary(Unary::Neg, x), _) => self.sub(b, x),
            _ => self.commuting(Binary::Add, a, b),
        }
    }

    /// `a - b`.
    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        match (self.node(a), self.node(b)) {
            (Node::Constant(_), Node::Constant(_)) => self.folded(Binary::Sub, a, b),
            _ if self.is_zero(b) => a,
            _ if self.is_zero(a) => self.neg(b),
            (_, Node::Unary(Unary::Neg, y)) => self.add(a, y),
            _ => self.intern(Node::Binary(Binary::Sub, a, b)),
        }
    }

    /// `a * b`.
    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        match (self.node(a), self.node(b)) {
            (Node::Constant(_), Node::Constant(_)) => self.folded(Binary::Mul, a, b),
            (Node::Unary(Unary::Neg, x), _) => {
                let product = self.mul(x, b);
                self.neg(product)
            }
            (_, Node::Unary(Unary::Neg, _) | Node::Constant(_))
                if !matches!(self.node(a), Node::Constant(_)) =>
            {
                self.mul(b, a)
            }
            (Node::Constant(_), Node::Unary(Unary::Neg, _)) => self.mul(b, a),
            (Node::Constant(bits), _) => self.scaled(f64::from_bits(bits), b),
            (node, _) if a == b => self.square(a, node),
            _ => self.commuting(Binary::Mul, a, b),
        }
    }

    fn scaled(&mut self, factor: f64, x: Id) -> Id {
        if factor == 0.0 {
            return Id::ZERO;
        }
        let size = self.constant(factor.abs());
        let product = if size == Id::ONE {
            x
        } else {
            self.commuting(Binary::Mul, size, x)
        };
        if factor.is_sign_negative() {
            self.neg(product)
        } else {
            product
        }
    }

    fn square(&mut self, x: Id, node: Node) -> Id {
        let known = match node {
            Node::Unary(Unary::Sqrt, s) => Some(s),
            Node::Unary(Unary::Abs, y) => Some(self.mul(y, y)),
            // So that |a − b| and |b − a| are one norm.
            Node::Binary(Binary::Sub, a, b) => self
                .find(Node::Binary(Binary::Sub, b, a))
                .and_then(|y| self.find(Node::Binary(Binary::Mul, y, y))),
            _ => None,
        };
        known.unwrap_or_else(|| self.intern(Node::Binary(Binary::Mul, x, x)))
    }

    /// `a / b`.
    pub fn div(&mut self, a: Id, b: Id) -> Id {
        const MANTISSA: u64 = (1 << 52) - 1;
        match (self.node(a), self.node(b)) {
            (Node::Constant(_), Node::Constant(_)) => self.folded(Binary::Div, a, b),
            _ if self.is_zero(a) => Id::ZERO,
            _ if a == Id::ONE => self.recip(b),
            (Node::Unary(Unary::Neg, x), _) => {
                let quotient = self.div(x, b);
                self.neg(quotient)
            }
            (_, Node::Constant(bits))
                if bits & MANTISSA == 0 && f64::from_bits(bits).is_normal() =>
            {
                let inverse = self.recip(b);
                self.mul(inverse, a)
            }
            _ => self.intern(Node::Binary(Binary::Div, a, b)),
        }
    }

    /// `-x`.
    pub fn neg(&mut self, x: Id) -> Id {
        self.unary(Unary::Neg, x)
    }

    /// `1 / x`.
    pub fn recip(&mut self, x: Id) -> Id {
        self.unary(Unary::Recip, x)
    }

    /// A function of one argument.
    pub fn unary(&mut self, op: Unary, x: Id) -> Id {
        match (op, self.node(x)) {
            (_, Node::Constant(bits)) => self.constant(op.apply(f64::from_bits(bits))),
            (Unary::Not, Node::Truth(value)) => self.truth(!value),
            (Unary::Neg | Unary::Not, Node::Unary(inner, y)) if inner == op => y,
            (Unary::Abs, Node::Unary(Unary::Abs, _)) => x,
            (Unary::Abs | Unary::Cos | Unary::Cosh, Node::Unary(Unary::Neg, y)) => {
                self.unary(op, y)
            }
            (Unary::Sqrt, Node::Binary(Binary::Mul, a, b)) if a == b => self.unary(Unary::Abs, a),
            _ => self.intern(Node::Unary(op, x)),
        }
    }

    /// `x.powi(n)`, multiplied out.
    pub fn powi(&mut self, x: Id, n: i32) -> Id {
        let (mut power, mut base, mut bits) = (Id::ONE, x, n.unsigned_abs());
        while bits != 0 {
            if bits & 1 != 0 {
                power = self.mul(power, base);
            }
            bits >>= 1;
            if bits != 0 {
                base = self.mul(base, base);
            }
        }
        if n < 0 { self.recip(power) } else { power }
    }

    /// `x.powf(exponent)`.
    pub fn powf(&mut self, x: Id, exponent: Id) -> Id {
        let small = self
            .as_constant(exponent)
            .filter(|p| p.abs() <= LARGEST_MULTIPLIED_POWER);
        match small {
            Some(p) if self.as_constant(x).is_none() && p.fract() == 0.0 => self.powi(x, p as i32),
            // Through the root, ‖v‖² to the power 1.5 has derivatives at v = 0.
            Some(p) if p == 0.5 || (p.fract() == 0.5 && self.is_sum_of_squares(x, |_| false)) => {
                let root = self.unary(Unary::Sqrt, x);
                self.powi(root, (2.0 * p) as i32)
            }
            _ => self.folded(Binary::Powf, x, exponent),
        }
    }

    /// `y.atan2(x)`.
    pub fn atan2(&mut self, y: Id, x: Id) -> Id {
        self.folded(Binary::Atan2, y, x)
    }

    /// `a.hypot(b)`.
    pub fn hypot(&mut self, a: Id, b: Id) -> Id {
        self.folded(Binary::Hypot, a.min(b), a.max(b))
    }

    pub(crate) fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        match op {
            Binary::Add => self.add(a, b),
            Binary::Sub => self.sub(a, b),
            Binary::Mul => self.mul(a, b),
            Binary::Div => self.div(a, b),
            Binary::Powf => self.powf(a, b),
            Binary::Hypot => self.hypot(a, b),
            Binary::Equal => self.equal(a, b),
            Binary::And => self.and(a, b),
            Binary::Or => self.or(a, b),
            Binary::Atan2 | Binary::Less | Binary::LessEqual => self.folded(op, a, b),
        }
    }

    /// `a + b`, up to the sign of a zero.
    pub(crate) fn plus(&mut self, a: Id, b: Id) -> Id {
        let (x, y) = match (self.node(a), self.node(b)) {
            (Node::Unary(Unary::Neg, x), Node::Unary(Unary::Neg, y)) => {
                let sum = self.add(x, y);
                return self.neg(sum);
            }
            (_, Node::Unary(Unary::Neg, y)) => (a, y),
            (Node::Unary(Unary::Neg, y), _) => (b, y),
            _ => return self.add(a, b),
        };
        if x == y {
            return Id::ZERO;
        }
        match self.find(Node::Binary(Binary::Sub, y, x)) {
            Some(flipped) => self.neg(flipped),
            None => self.sub(x, y),
        }
    }

    /// `factor * x`, joined with a constant factor of `x`.
    pub(crate) fn times(&mut self, factor: f64, x: Id) -> Id {
        match self.node(x) {
            _ if factor == 1.0 => return x,
            Node::Unary(Unary::Neg, y) => return self.times(-factor, y),
            Node::Binary(Binary::Mul, a, b) if factor != -1.0 => {
                for (c, rest) in [(a, b), (b, a)] {
                    if let Some(c) = self.as_constant(c).filter(|c| (c * factor).is_normal()) {
                        return self.scaled(c * factor, rest);
                    }
                }
            }
            _ => {}
        }
        let factor = self.constant(factor);
        self.mul(factor, x)
    }

    /// Σ aᵢ bᵢ.
    pub(crate) fn inner(&mut self, pairs: impl IntoIterator<Item = (Id, Id)>) -> Id {
        let mut total = Id::ZERO;
        for (a, b) in pairs {
            if a != Id::ZERO && b != Id::ZERO {
                let product = self.mul(a, b);
                total = self.plus(total, product);
            }
        }
        total
    }

    /// Whether `s` is a weighted sum of squares, so that its gradient is zero where it is.
    pub(crate) fn is_sum_of_squares(&self, s: Id, is_weight: impl Fn(Id) -> bool) -> bool {
        const MOST_TERMS: usize = 1024;
        let is_weight = |x: Id| self.as_constant(x).is_some() || is_weight(x);
        let is_weighted = |scaled: Id, x: Id| {
            matches!(self.node(scaled), Node::Binary(Binary::Mul, a, b)
                if (a == x && is_weight(b)) || (b == x && is_weight(a)))
        };
        let mut pending = vec![s];
        for _ in 0..MOST_TERMS {
            let Some(term) = pending.pop() else {
                return true;
            };
            match self.node(term) {
                _ if term == Id::ZERO => {}
                Node::Binary(Binary::Add, a, b) | Node::Select(_, a, b) => pending.extend([a, b]),
                Node::Binary(Binary::Mul, a, b)
                    if a == b || is_weighted(a, b) || is_weighted(b, a) => {}
                Node::Binary(Binary::Mul | Binary::Div, a, b) if is_weight(b) => pending.push(a),
                Node::Binary(Binary::Mul, a, b) if is_weight(a) => pending.push(b),
                _ => return false,
            }
        }
        false
    }

    pub(crate) fn is_zero(&self, x: Id) -> bool {
        matches!(self.node(x), Node::Constant(bits) if bits << 1 == 0)
    }

    pub(super) fn commuting(&mut self, op: Binary, a: Id, b: Id) -> Id {
        self.intern(if a.0 <= b.0 {
            Node::Binary(op, a, b)
        } else {
            Node::Binary(op, b, a)
        })
    }

    pub(super) fn folded(&mut self, op: Binary, a: Id, b: Id) -> Id {
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(x), Some(y)) if op.is_truth() => self.truth(op.apply(x, y) != 0.0),
            (Some(x), Some(y)) => self.constant(op.apply(x, y)),
            _ => self.intern(Node::Binary(op, a, b)),
        }
    }
}
