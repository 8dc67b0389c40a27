//! Conjugate gradients, preconditioned by symmetric over-relaxation (SSOR) within each chunk.
//!
//! With A = ωI + L + U + F it iterates on Â = (I + L)⁻¹ A (I + U)⁻¹. By Eisenstat's trick,
//! with t = (I + U)⁻¹ p, Â p = t + (I + L)⁻¹ (p − (2 − ω) t + F t), so the two sweeps replace
//! the product with A. An iteration is one parallel pass for each, and all vector work rides along.
//! Any outer products count as a part of F.

use super::RESOLUTION;
use crate::lanes::widest;
use crate::linear::blocks::{Chunk, Number, Outer, Pack, Scaled};
use crate::linear::request::Outcome;
use crate::parallel;

/// The over-relaxation ω.
const RELAXATION: f64 = 1.3;

/// One chunk of the matrix and of the vectors that no other chunk reads.
#[derive(Default)]
struct Region<Q: Pack<N>, const N: usize> {
    matrix: Chunk<Q::Number, N>,
    x: Vec<Q>,
    r: Vec<Q>,
    p: Vec<Q>,
    /// Â p.
    y: Vec<Q>,
}

impl<Q: Pack<N>, const N: usize> Region<Q, N> {
    fn start(&mut self, b: &[[f64; N]]) {
        self.r.clear();
        self.r.extend(b.iter().map(|&b| Q::narrow(b)));
        self.matrix.forward(&mut self.r, |_, solved| solved);
        for vector in [&mut self.x, &mut self.p, &mut self.y] {
            vector.clear();
            vector.resize(b.len(), Q::default());
        }
    }

    /// Steps by α, turns p by β and solves for t. Sums r · r and x · x.
    #[inline(always)]
    fn advance(&mut self, t: &mut [Q], alpha: f64, beta: f64) -> [f64; 2] {
        let (alpha, beta, rows) = (Q::broadcast(alpha), Q::broadcast(beta), t.len());
        let (x, r) = (&mut self.x[..rows], &mut self.r[..rows]);
        let (p, y) = (&mut self.p[..rows], &self.y[..rows]);
        let (mut rr, mut xx) = (Q::default(), Q::default());
        self.matrix.backward(
            t,
            #[inline(always)]
            |i, t| {
                let (new_x, new_r) = (x[i] + alpha * t, r[i] - alpha * y[i]);
                let new_p = new_r + beta * p[i];
                (x[i], r[i], p[i]) = (new_x, new_r, new_p);
                rr += new_r * new_r;
                xx += new_x * new_x;
                new_p
            },
        );
        [rr.total(), xx.total()]
    }

    /// Sets y from the whole t, where this chunk starts at `first`. Sums p · y, r · y, y · y and t · t.
    /// `add_outer` adds the chunk's part of the outer products times t.
    #[inline(always)]
    fn multiply(&mut self, whole: &[Q], first: usize, add_outer: &dyn Fn(&mut [Q])) -> [f64; 4] {
        let (y, rows) = (&mut self.y[..], self.x.len());
        let (t, p, r) = (&whole[first..][..rows], &self.p[..rows], &self.r[..rows]);
        let k = Q::broadcast(2.0 - RELAXATION);
        for ((y, &p), &t) in y.iter_mut().zip(p).zip(t) {
            *y = p - k * t;
        }
        self.matrix.far_product(whole, |row, sum| y[row] += sum);
        add_outer(y);
        let [mut py, mut ry, mut yy, mut tt] = [Q::default(); 4];
        self.matrix.forward(
            &mut y[..rows],
            #[inline(always)]
            |i, solved| {
                let y = t[i] + solved;
                py += p[i] * y;
                ry += r[i] * y;
                yy += y * y;
                tt += t[i] * t[i];
                y
            },
        );
        [py.total(), ry.total(), yy.total(), tt.total()]
    }
}

/// The matrix and the state of a solve of A x = b, which can be resumed.
#[derive(Default)]
pub struct Ssor<Q: Pack<N>, const N: usize> {
    regions: Vec<Region<Q, N>>,
    chunk: usize,
    /// The matrix is stored times this, which brings its damped diagonal to ω.
    factor: f64,
    /// Whether the regions hold the present matrix.
    pub is_filled: bool,
    t: Vec<Q>,
    /// r · r at the start and now, x · x and x · b.
    first_rr: f64,
    rr: f64,
    xx: f64,
    xb: f64,
}

impl<Q: Pack<N>, const N: usize> Ssor<Q, N> {
    /// Starts from x = 0, with `damping` added to the diagonal.
    pub fn start(&mut self, matrix: Scaled<'_, N>, damping: f64, b: &[[f64; N]]) {
        let (size, factor) = (matrix.structure.chunk, RELAXATION / (1.0 + damping));
        let is_filled = std::mem::replace(&mut self.is_filled, true) && factor == self.factor;
        (self.chunk, self.factor) = (size, factor);
        self.regions
            .resize_with(b.len().div_ceil(size), Region::default);
        parallel::map(
            self.regions.iter_mut().zip(b.chunks(size)),
            |k, (region, b)| {
                if !is_filled {
                    (region.matrix).fill::<false>(matrix, k * size..k * size + b.len(), factor);
                }
                region.start(b);
            },
        );
        self.t.clear();
        self.t.resize(b.len(), Q::default());
        self.advance(0.0, 0.0);
        (self.first_rr, self.xb) = (self.rr, 0.0);
    }

    /// Iterates until r has shrunk by `tolerance`, at most `limit` times, which it adds to `count`.
    pub fn run(
        &mut self,
        outer: &Outer<N>,
        tolerance: f64,
        limit: usize,
        count: &mut usize,
    ) -> Outcome {
        let resolution = RESOLUTION * Q::Number::EPSILON;
        for _ in 0..limit {
            // The sweeps of a semi-definite matrix are bounded.
            if !self.rr.is_finite() {
                return Outcome::Indefinite;
            }
            if self.rr <= tolerance * tolerance * self.first_rr {
                return Outcome::Solved;
            }
            *count += 1;
            let [curvature, ry, yy, tt] = self.multiply(outer);
            if curvature < -resolution * tt || !(yy + tt).is_finite() {
                return Outcome::Indefinite;
            }
            if curvature <= resolution * tt {
                return Outcome::Singular;
            }
            let alpha = self.rr / curvature;
            // The new r · r, foreseen so that one pass updates p as well. That pass sums it afresh.
            let foreseen = self.rr - alpha * (2.0 * ry - alpha * yy);
            self.xb += alpha * self.rr;
            self.advance(alpha, foreseen.max(0.0) / self.rr);
            if self.softness() <= resolution {
                return Outcome::Singular;
            }
        }
        Outcome::Unfinished
    }

    /// The residual, relative to the first.
    pub fn residual(&self) -> f64 {
        (self.rr / self.first_rr).sqrt()
    }

    /// xᵀAx / xᵀx: the curvature along the solution.
    pub fn softness(&self) -> f64 {
        self.xb / self.xx
    }

    pub fn solution(&self, x: &mut [[f64; N]]) {
        for (x, region) in x.chunks_mut(self.chunk).zip(&self.regions) {
            for (x, pack) in x.iter_mut().zip(&region.x) {
                *x = pack.widen().map(|x| self.factor * x);
            }
        }
    }

    /// The last search direction. After [`Outcome::Indefinite`] it has the negative curvature,
    /// unless it overflowed.
    pub fn direction(&self, x: &mut [[f64; N]]) {
        (x.iter_mut().zip(&self.t)).for_each(|(x, t)| *x = t.widen());
    }

    fn multiply(&mut self, outer: &Outer<N>) -> [f64; 4] {
        let shares = outer.shares(self.factor, &self.t);
        let (size, t) = (self.chunk, &self.t);
        parallel::sum(&mut self.regions, |k, region| {
            widest!(region.multiply(t, k * size, &|y| outer.add(k, &shares, y)))
        })
    }

    fn advance(&mut self, alpha: f64, beta: f64) {
        let regions = self.regions.iter_mut().zip(self.t.chunks_mut(self.chunk));
        [self.rr, self.xx] = parallel::sum(regions, |_, (region, t)| {
            widest!(region.advance(t, alpha, beta))
        });
    }
}
