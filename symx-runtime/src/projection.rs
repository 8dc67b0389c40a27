//! The ways to make an element's Hessian positive semi-definite.

/// What becomes of the negative eigenvalues of an element's Hessian.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Projection {
    /// They stay.
    None,
    /// λ becomes max(λ, floor).
    Clamp {
        /// The least eigenvalue.
        floor: f64,
    },
    /// λ becomes max(|λ|, floor).
    Absolute {
        /// The least eigenvalue.
        floor: f64,
    },
}
