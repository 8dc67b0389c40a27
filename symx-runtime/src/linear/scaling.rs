//! Block-Jacobi preconditioning as a change of variables.
//!
//! With the diagonal blocks D = LLᵀ and S = L⁻¹, the matrix SHSᵀ has identities on its diagonal.
//! S is zero for held DoFs and for padding, which takes them out of the system.

use super::structure::Mat3;

/// A pivot below this share of its block is rounding: the energy is flat in that direction.
pub const FLAT: f64 = 1e-14;
/// A pivot below minus this share of its block is truly negative.
const NEGATIVE: f64 = 1e-10;

/// One row's S, as its lower triangle.
#[derive(Clone, Copy, Default)]
pub struct Scaling {
    lower: [f64; 6],
    /// The sizes of the block's diagonal entries, and the largest.
    pub diagonal: [f64; 3],
    pub stiffness: f64,
    /// Whether a pivot was flat.
    pub is_flat: bool,
    /// The first negative pivot, unless the block is positive semi-definite.
    pub negative: Option<u8>,
}

impl Scaling {
    /// Factors a diagonal block.
    ///
    /// A negative pivot is mirrored. A flat one becomes `flat` times the block's largest diagonal
    /// entry, or `empty` in a block that has none. Both only add to the diagonal.
    ///
    /// A pivot that is rounding beside the largest entry may be real, if the node's DoFs have
    /// different units. So as `flat` falls below [`FLAT`], each is judged beside its own entry.
    pub fn new(block: &Mat3, free: [bool; 3], flat: f64, empty: f64) -> Self {
        let entry = |r: usize, c: usize| if free[r] && free[c] { block[r][c] } else { 0.0 };
        let diagonal = [0, 1, 2].map(|k| entry(k, k).abs());
        let size = diagonal[0].max(diagonal[1]).max(diagonal[2]);
        let (mut negative, mut is_flat) = (None, false);
        let mut inverse_root = |k: usize, pivot: f64| {
            let scale = diagonal[k].max((flat / FLAT).min(1.0) * size);
            let scale = if scale > 1e-250 { scale } else { size };
            if pivot < -NEGATIVE * scale || pivot.is_nan() {
                negative.get_or_insert(k as u8);
            }
            if !free[k] {
                0.0
            } else if size < f64::MIN_POSITIVE {
                empty.sqrt().recip()
            } else if pivot > FLAT * scale || pivot < -NEGATIVE * scale {
                pivot.abs().sqrt().recip()
            } else {
                is_flat = true;
                (flat * size).max(FLAT * scale).sqrt().recip()
            }
        };
        let s00 = inverse_root(0, entry(0, 0));
        let (l10, l20) = (entry(0, 1) * s00, entry(0, 2) * s00);
        let s11 = inverse_root(1, entry(1, 1) - l10 * l10);
        let l21 = (entry(1, 2) - l20 * l10) * s11;
        let s22 = inverse_root(2, entry(2, 2) - l20 * l20 - l21 * l21);
        let s10 = -l10 * s00 * s11;
        let (s20, s21) = (-(l20 * s00 + l21 * s10) * s22, -l21 * s11 * s22);
        Self {
            lower: [s00, s10, s11, s20, s21, s22],
            diagonal,
            stiffness: size,
            is_flat,
            negative,
        }
    }

    #[inline(always)]
    pub fn times(&self, k: f64) -> Self {
        let [a, b, c, d, e, f] = self.lower;
        Self {
            lower: [k * a, k * b, k * c, k * d, k * e, k * f],
            ..*self
        }
    }

    /// S v.
    #[inline(always)]
    pub fn apply(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let [a, b, c, d, e, f] = self.lower;
        [a * x, b * x + c * y, d * x + e * y + f * z]
    }

    /// Sᵀ v.
    #[inline(always)]
    pub fn apply_transpose(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let [a, b, c, d, e, f] = self.lower;
        [a * x + b * y + d * z, c * y + e * z, f * z]
    }

    /// S B Rᵀ, for a block B in this row and in the column whose scaling is R.
    #[inline(always)]
    pub fn block(&self, block: &Mat3, column: &Self) -> Mat3 {
        let [a, b, c] = column.apply(block[0]);
        let [d, e, f] = column.apply(block[1]);
        let [g, h, i] = column.apply(block[2]);
        let [a, d, g] = self.apply([a, d, g]);
        let [b, e, h] = self.apply([b, e, h]);
        let [c, f, i] = self.apply([c, f, i]);
        [[a, b, c], [d, e, f], [g, h, i]]
    }
}
