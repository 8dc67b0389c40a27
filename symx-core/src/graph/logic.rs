//! Constructors for conditions and branches.

use super::{Binary, Graph, Id, Node, Unary};

/// A conjunction is split into at most this many conditions, to keep long chains linear.
const MOST_CONJUNCTS: usize = 12;

impl Graph {
    /// `true` or `false`.
    pub fn truth(&self, value: bool) -> Id {
        if value { Id::TRUE } else { Id::FALSE }
    }

    /// The node's value, if it is a constant truth value.
    pub fn as_truth(&self, id: Id) -> Option<bool> {
        match self.node(id) {
            Node::Truth(value) => Some(value),
            _ => None,
        }
    }

    /// `a < b`.
    pub fn less(&mut self, a: Id, b: Id) -> Id {
        self.folded(Binary::Less, a, b)
    }

    /// `a <= b`.
    pub fn less_equal(&mut self, a: Id, b: Id) -> Id {
        self.folded(Binary::LessEqual, a, b)
    }

    /// `a == b`, of numbers.
    pub fn equal(&mut self, a: Id, b: Id) -> Id {
        self.folded(Binary::Equal, a.min(b), a.max(b))
    }

    /// `!a`.
    pub fn not(&mut self, a: Id) -> Id {
        self.unary(Unary::Not, a)
    }

    /// `a && b`.
    pub fn and(&mut self, a: Id, b: Id) -> Id {
        self.connective(Binary::And, Id::TRUE, Id::FALSE, a, b)
    }

    /// `a || b`.
    pub fn or(&mut self, a: Id, b: Id) -> Id {
        self.connective(Binary::Or, Id::FALSE, Id::TRUE, a, b)
    }

    fn connective(&mut self, op: Binary, neutral: Id, decided: Id, a: Id, b: Id) -> Id {
        if a == neutral || a == b {
            b
        } else if b == neutral {
            a
        } else if a == decided || b == decided || self.are_opposite(a, b) {
            decided
        } else {
            self.commuting(op, a, b)
        }
    }

    /// `if condition { yes } else { no }`, of numbers or of truth values.
    pub fn select(&mut self, condition: Id, mut yes: Id, mut no: Id) -> Id {
        match self.node(condition) {
            Node::Truth(value) => return if value { yes } else { no },
            Node::Unary(Unary::Not, c) => return self.select(c, no, yes),
            _ => {}
        }
        if let Node::Select(c, taken, _) = self.node(yes)
            && c == condition
        {
            yes = taken;
        }
        if let Node::Select(c, _, taken) = self.node(no)
            && c == condition
        {
            no = taken;
        }
        if yes == no {
            return yes;
        }
        if self.node(yes).is_truth() {
            let otherwise = self.not(condition);
            let (first, second) = (self.and(condition, yes), self.and(otherwise, no));
            return self.or(first, second);
        }
        self.intern(Node::Select(condition, yes, no))
    }

    /// `a.min(b)`. A tie takes `b`, and a NaN loses.
    pub fn min(&mut self, a: Id, b: Id) -> Id {
        let wins = self.less(a, b);
        self.winner(wins, a, b)
    }

    /// `a.max(b)`. A tie takes `b`, and a NaN loses.
    pub fn max(&mut self, a: Id, b: Id) -> Id {
        let wins = self.less(b, a);
        self.winner(wins, a, b)
    }

    fn winner(&mut self, a_wins: Id, a: Id, b: Id) -> Id {
        let is_number = self.equal(b, b);
        let is_nan = self.not(is_number);
        let condition = self.or(a_wins, is_nan);
        self.select(condition, a, b)
    }

    pub(crate) fn are_opposite(&self, a: Id, b: Id) -> bool {
        matches!(self.node(a.max(b)), Node::Unary(Unary::Not, x) if x == a.min(b))
    }

    /// Conditions whose conjunction is `condition`, sorted.
    pub(crate) fn conjuncts(&self, condition: Id) -> Vec<Id> {
        let mut parts = if condition == Id::TRUE {
            Vec::new()
        } else {
            vec![condition]
        };
        let mut next = 0;
        while next < parts.len() && parts.len() < MOST_CONJUNCTS {
            if let Node::Binary(Binary::And, a, b) = self.node(parts[next]) {
                parts[next] = a;
                parts.push(b);
            } else {
                next += 1;
            }
        }
        parts.sort_unstable();
        parts.dedup();
        parts
    }
}
