//! Conjugate gradients in double precision, around a preconditioner that need not be exactly linear.
//!
//! Each direction is made conjugate to the last one explicitly (Notay, "Flexible conjugate
//! gradients", 2000). So the preconditioner may round to single precision, or be replaced midway.

use super::deflation::Deflation;
use super::{Precondition, RESOLUTION};
use crate::Error;
use crate::lanes::widest;
use crate::linear::blocks::{Matrix, Outer, Pack};
use crate::linear::request::Outcome;
use crate::memory::resize;
use crate::parallel;

/// Once the residual is this small, its part along a flat direction is only rounding.
const ROUNDING: f64 = 1e-7;
/// A tolerance is relative to what the deflation leaves of b, but to no less than this share of
/// its square. Else a stiff outer product would hide all other loads.
const LEAST_REST: f64 = 1e-4;

/// How a residual r is measured.
#[derive(Clone, Copy, PartialEq)]
pub enum Norm {
    /// By r · r, which does not rely on the preconditioner.
    Plain,
    /// By r · z, with the preconditioned residual z. That estimates the energy of the error.
    Natural,
}

/// When to end.
#[derive(Clone, Copy)]
pub struct Goal {
    pub tolerance: f64,
    pub norm: Norm,
    /// The curvature that counts as none, if that is more than rounding.
    pub flat: f64,
}

/// The matrix and the state of a solve of A x = b, which can be resumed.
#[derive(Default)]
pub struct Flexible<Q, const N: usize> {
    /// It is stored times `factor`, which brings its damped diagonal to 1.
    pub matrix: Matrix<f64, N>,
    factor: f64,
    /// Whether `matrix` is the present one.
    pub is_filled: bool,
    deflation: Deflation<Q, N>,
    /// Whether it is that of the present matrix and preconditioner, and whether x is best along it.
    is_deflated: bool,
    is_settled: bool,
    x: Vec<Q>,
    r: Vec<Q>,
    z: Vec<Q>,
    p: Vec<Q>,
    /// A p.
    q: Vec<Q>,
    /// r · z and q · z, if z belongs to the present r.
    products: Option<[f64; 2]>,
    /// p · q, r · r, x · b and the first r · z.
    pq: f64,
    rr: f64,
    xb: f64,
    first_rz: Option<f64>,
    /// The r · r that the plain norm is relative to.
    first_rr: f64,
    residual: f64,
}

impl<Q: Pack<N, Number = f64>, const N: usize> Flexible<Q, N> {
    /// Has `fill` write the matrix times a factor, unless it is there. Returns whether it did.
    pub fn load(&mut self, damping: f64, fill: impl FnOnce(&mut Matrix<f64, N>, f64)) -> bool {
        let factor = (1.0 + damping).recip();
        let is_new = !std::mem::replace(&mut self.is_filled, true) || factor != self.factor;
        if is_new {
            (self.factor, self.is_deflated) = (factor, false);
            fill(&mut self.matrix, factor);
        }
        is_new
    }

    /// Starts from x = 0, with a `b` of length 1.
    pub fn start(&mut self, b: &[[f64; N]]) {
        let vectors = [
            &mut self.x,
            &mut self.r,
            &mut self.z,
            &mut self.p,
            &mut self.q,
        ];
        parallel::map(vectors, |_, vector| {
            vector.clear();
            resize(vector, b.len(), Q::default());
        });
        (self.r.iter_mut().zip(b)).for_each(|(r, &b)| *r = Q::pack(b));
        (self.rr, self.xb, self.residual) = (1.0, 0.0, 1.0);
        (self.products, self.first_rz, self.pq) = (None, None, f64::INFINITY);
        (self.first_rr, self.is_settled) = (1.0, false);
    }

    /// Goes on from the present x with another preconditioner.
    pub fn restart(&mut self) {
        self.is_deflated = false;
        (self.products, self.pq) = (None, f64::INFINITY);
    }

    /// Iterates until the `goal` is met, at most `limit` times, which it adds to `count`.
    /// The system has the `outer` products too, and the preconditioner is for the blocks alone.
    pub fn run(
        &mut self,
        outer: &Outer<N>,
        goal: Goal,
        limit: usize,
        count: &mut usize,
        precondition: &mut Precondition<'_, Q, N>,
    ) -> Result<Outcome, Error> {
        let resolution = goal.flat.max(RESOLUTION * f64::EPSILON);
        let end = count.saturating_add(limit);
        self.deflate(outer, precondition)?;
        loop {
            let plain = (self.rr / self.first_rr).sqrt();
            if self.rr == 0.0 || (goal.norm == Norm::Plain && plain <= goal.tolerance) {
                self.residual = self.residual.min(goal.tolerance);
                return Ok(Outcome::Solved);
            }
            let [rz, qz] = match self.products {
                Some(products) => products,
                None => self.precondition(precondition)?,
            };
            // The preconditioners of a semi-definite matrix are bounded and positive.
            if self.has_broken_down() {
                self.p.clone_from(&self.z);
                return Ok(Outcome::Indefinite);
            }
            // An old preconditioner may be too stiff, but no true r · z is much below r · r.
            let error = rz.max(0.25 * self.rr);
            let first = self.first_rz.get_or_insert(error + LEAST_REST * self.xb);
            let whole = first.min(self.xb + error);
            self.residual = (error / whole).sqrt();
            if goal.norm == Norm::Natural && self.residual <= goal.tolerance {
                return Ok(Outcome::Solved);
            } else if *count == end {
                return Ok(Outcome::Unfinished);
            }
            *count += 1;
            let [pq, pr, pp] = self.turn(outer, -qz / self.pq);
            if pq < -resolution * pp || !(pq + pp).is_finite() {
                return Ok(Outcome::Indefinite);
            }
            if pq <= resolution * pp {
                let is_rounding = self.residual <= ROUNDING;
                return Ok(if is_rounding {
                    Outcome::Solved
                } else {
                    Outcome::Singular
                });
            }
            (self.pq, self.products) = (pq, None);
            self.xb += pr * pr / pq;
            let xx = self.advance(pr / pq);
            if self.xb <= resolution * xx {
                return Ok(Outcome::Singular);
            }
        }
    }

    /// Whether the preconditioner's last answer was not positive and finite.
    pub fn has_broken_down(&self) -> bool {
        self.products
            .is_some_and(|[rz, _]| !(rz.is_finite() && rz > 0.0))
    }

    /// The residual in the natural norm, relative to the first.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    pub fn solution(&self, x: &mut [[f64; N]]) {
        let factor = Q::all(self.factor);
        (x.iter_mut().zip(&self.x)).for_each(|(to, &x)| *to = (factor * x).numbers());
    }

    /// The last search direction. After [`Outcome::Indefinite`] it has the negative curvature,
    /// unless it overflowed.
    pub fn direction(&self, x: &mut [[f64; N]]) {
        (x.iter_mut().zip(&self.p)).for_each(|(x, p)| *x = p.numbers());
    }

    /// Solves for the part of x that the outer products govern, unless that is done.
    fn deflate(
        &mut self,
        outer: &Outer<N>,
        precondition: &mut Precondition<'_, Q, N>,
    ) -> Result<(), Error> {
        if !self.is_deflated {
            (self.deflation).build(&self.matrix, (self.factor, outer), precondition)?;
            (self.is_deflated, self.is_settled) = (true, false);
        }
        if !std::mem::replace(&mut self.is_settled, true) && !outer.weights.is_empty() {
            let [rise, rr] = self.deflation.settle(&mut self.x, &mut self.r);
            (self.xb, self.rr) = (self.xb + rise, rr);
            (self.products, self.pq) = (None, f64::INFINITY);
            if self.first_rz.is_none() {
                self.first_rr = (rr + LEAST_REST).min(1.0);
            }
        }
        Ok(())
    }

    fn precondition(
        &mut self,
        precondition: &mut Precondition<'_, Q, N>,
    ) -> Result<[f64; 2], Error> {
        (self.deflation).apply(
            &self.matrix,
            &self.r,
            self.rr.sqrt(),
            &mut self.z,
            precondition,
        )?;
        let (size, r, q) = (self.matrix.chunk, &self.r, &self.q);
        let products = parallel::sum(self.z.chunks(size), |k, z| {
            let [mut rz, mut qz] = [Q::default(); 2];
            for ((&z, &r), &q) in z.iter().zip(&r[k * size..]).zip(&q[k * size..]) {
                rz += r * z;
                qz += q * z;
            }
            [rz.total(), qz.total()]
        });
        Ok(*self.products.insert(products))
    }

    /// Sets p to z + β p, and q to A p. Returns p · q, p · r and p · p.
    fn turn(&mut self, outer: &Outer<N>, beta: f64) -> [f64; 3] {
        let (size, beta, z) = (self.matrix.chunk, Q::all(beta), &self.z);
        parallel::map(self.p.chunks_mut(size), |k, p| {
            (p.iter_mut().zip(&z[k * size..])).for_each(|(p, &z)| *p = z + beta * *p);
        });
        let (matrix, p, r) = (&self.matrix, &self.p, &self.r);
        let shares = outer.shares(self.factor, p);
        parallel::sum(self.q.chunks_mut(size), |k, q| {
            widest!(matrix.multiply(k, p, q));
            outer.add(k, &shares, q);
            let [mut pq, mut pr, mut pp] = [Q::default(); 3];
            for ((&q, &p), &r) in q.iter().zip(&p[k * size..]).zip(&r[k * size..]) {
                pq += p * q;
                pr += p * r;
                pp += p * p;
            }
            [pq.total(), pr.total(), pp.total()]
        })
    }

    /// Steps by α p. Returns x · x.
    fn advance(&mut self, alpha: f64) -> f64 {
        let (size, alpha, p, q) = (self.matrix.chunk, Q::all(alpha), &self.p, &self.q);
        let parts = self.x.chunks_mut(size).zip(self.r.chunks_mut(size));
        let [rr, xx] = parallel::sum(parts, |k, (x, r)| {
            let [mut rr, mut xx] = [Q::default(); 2];
            let steps = p[k * size..].iter().zip(&q[k * size..]);
            for ((x, r), (&p, &q)) in x.iter_mut().zip(r).zip(steps) {
                (*x, *r) = (*x + alpha * p, *r - alpha * q);
                rr += *r * *r;
                xx += *x * *x;
            }
            [rr.total(), xx.total()]
        });
        self.rr = rr;
        xx
    }
}
