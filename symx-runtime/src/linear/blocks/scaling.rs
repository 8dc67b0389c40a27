//! Block-Jacobi preconditioning as a change of variables.
//!
//! With the diagonal blocks D = LLᵀ and S = L⁻¹, the matrix SHSᵀ has identities on its diagonal.
//! S is zero for held DoFs and for padding, which takes them out of the system.

use super::dense::{Block, array, block};

/// A pivot below this share of its block is rounding: the energy is flat in that direction.
pub const FLAT: f64 = 1e-14;
/// A pivot below minus this share of its block is truly negative.
const NEGATIVE: f64 = 1e-10;

/// One row's S, which is lower triangular.
#[derive(Clone, Copy)]
pub struct Scaling<const N: usize>(pub Block<N, N>);

/// What the factorisation of a diagonal block found.
#[derive(Clone, Copy)]
pub struct Stiffness<const N: usize> {
    /// The sizes of the block's diagonal entries.
    pub diagonal: [f64; N],
    /// Whether a pivot was flat.
    pub is_flat: bool,
    /// The first negative pivot, unless the block is positive semi-definite.
    pub negative: Option<u8>,
}

impl<const N: usize> Stiffness<N> {
    pub const NONE: Self = Self {
        diagonal: [0.0; N],
        is_flat: false,
        negative: None,
    };

    #[inline(always)]
    pub fn largest(&self) -> f64 {
        (1..N).fold(self.diagonal[0], |most, k| most.max(self.diagonal[k]))
    }
}

impl<const N: usize> Scaling<N> {
    pub const ZERO: Self = Self([[0.0; N]; N]);

    /// Factors a diagonal block.
    ///
    /// A negative pivot is mirrored. A flat one becomes `flat` times the block's largest diagonal
    /// entry, or `empty` in a block that has none. Both only add to the diagonal.
    ///
    /// A pivot that is rounding beside the largest entry may be real, if the node's DoFs have
    /// different units. So as `flat` falls below [`FLAT`], each is judged beside its own entry.
    #[inline(always)]
    pub fn new(
        numbers: &Block<N, N>,
        free: [bool; N],
        flat: f64,
        empty: impl Fn() -> f64,
    ) -> (Self, Stiffness<N>) {
        let entry = |r: usize, c: usize| {
            if free[r] && free[c] {
                numbers[r][c]
            } else {
                0.0
            }
        };
        let mut found = Stiffness {
            diagonal: array(|k| entry(k, k).abs()),
            ..Stiffness::NONE
        };
        let size = found.largest();
        let mut inverse_root = |k: usize, pivot: f64| {
            let scale = found.diagonal[k].max((flat / FLAT).min(1.0) * size);
            let scale = if scale > 1e-250 { scale } else { size };
            if pivot < -NEGATIVE * scale || pivot.is_nan() {
                found.negative.get_or_insert(k as u8);
            }
            if !free[k] {
                0.0
            } else if size < f64::MIN_POSITIVE {
                empty().sqrt().recip()
            } else if pivot > FLAT * scale || pivot < -NEGATIVE * scale {
                pivot.abs().sqrt().recip()
            } else {
                found.is_flat = true;
                (flat * size).max(FLAT * scale).sqrt().recip()
            }
        };
        let (mut l, mut s) = ([[0.0; N]; N], [[0.0; N]; N]);
        for r in 0..N {
            for c in 0..r {
                l[r][c] = (0..c).fold(entry(c, r), |rest, k| rest - l[r][k] * l[c][k]) * s[c][c];
            }
            s[r][r] = inverse_root(
                r,
                (0..r).fold(entry(r, r), |rest, k| rest - l[r][k] * l[r][k]),
            );
            for c in 0..r {
                s[r][c] = -(c..r).map(|k| l[r][k] * s[k][c]).sum::<f64>() * s[r][r];
            }
        }
        (Self(s), found)
    }

    /// Whether one of the row's DoFs is part of the system.
    #[inline(always)]
    pub fn is_free(&self, k: usize) -> bool {
        self.0[k][k] != 0.0
    }

    /// S v.
    #[inline(always)]
    pub fn apply(&self, v: [f64; N]) -> [f64; N] {
        array(|r| (1..=r).fold(self.0[r][0] * v[0], |sum, c| sum + self.0[r][c] * v[c]))
    }

    /// Sᵀ v.
    #[inline(always)]
    pub fn apply_transpose(&self, v: [f64; N]) -> [f64; N] {
        array(|c| (c + 1..N).fold(self.0[c][c] * v[c], |sum, r| sum + self.0[r][c] * v[r]))
    }

    /// S B.
    #[inline(always)]
    #[expect(
        clippy::needless_range_loop,
        reason = "plain ranges are sure to be unrolled"
    )]
    pub fn times<const C: usize>(&self, b: &Block<N, C>) -> Block<N, C> {
        let mut rows: Block<N, C> = block(|r, c| self.0[r][0] * b[0][c]);
        for k in 1..N {
            for r in k..N {
                rows[r] = array(|c| rows[r][c] + self.0[r][k] * b[k][c]);
            }
        }
        rows
    }

    /// S B Rᵀ, for a block B in this row and in the column whose scaling is R.
    #[inline(always)]
    pub fn block(&self, numbers: &Block<N, N>, column: &Self) -> Block<N, N> {
        let mut rows = *numbers;
        for row in &mut rows {
            *row = column.apply(*row);
        }
        self.times(&rows)
    }

    /// S⁻¹ among the DoFs that are free, and zero for the others.
    pub fn inverse(&self) -> Self {
        let (s, mut l) = (&self.0, [[0.0; N]; N]);
        for r in (0..N).filter(|&r| self.is_free(r)) {
            l[r][r] = s[r][r].recip();
            for c in 0..r {
                l[r][c] = -(c..r).map(|k| s[r][k] * l[k][c]).sum::<f64>() * l[r][r];
            }
        }
        Self(l)
    }
}
