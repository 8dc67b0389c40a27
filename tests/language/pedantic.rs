//! Every kind of generated item, under the strictest lints.
#![deny(
    warnings,
    clippy::pedantic,
    clippy::nursery,
    missing_debug_implementations
)]

use symx::prelude::*;

energy! {
    /// A table.
    pub const RULE: [[f64; 2]; 2] = [[0.5, 0.211_324_865_405_187_13], [0.5, std::f64::consts::PI]];
    /// An alias.
    pub type Pair = [Vec3; 2];
    /// An external function.
    #[external(f64::sin, f64::cos, |x| -x.sin())]
    pub fn sine(x: Scalar) -> Scalar;
    /// A helper.
    pub fn length(x: Pair) -> Scalar { (x[1] - x[0]).norm() }

    /// An energy.
    pub fn wide(
        /// The ends.
        #[dof] x: Pair,
        #[param] a: Scalar, b: Scalar, c: Scalar, d: Scalar, e: Scalar, f: Scalar, _unused: Mat3,
    ) -> Scalar {
        active_if!(a > 0.0);
        fixed_sum!([w, t] in RULE => w * sine(t * length(x))) + a + b + c + d + e + f
    }
    #[inequality]
    fn short(#[dof] x: Pair) -> Scalar { length(x) - 1.0 }
    fn spread(#[dof] ring: &[Scalar]) -> Scalar { ring.iter().map(|y| y * y).sum::<Scalar>().sqrt() }
    #[cfg(any())]
    fn absent(#[dof] x: Scalar) -> Scalar { sine(x) }
}

#[test]
fn strict_code_runs() {
    let value = wide::value(
        [Vec3::zeros(); 2],
        1.0,
        2.0,
        3.0,
        4.0,
        5.0,
        6.0,
        Mat3::zeros(),
    );
    assert!((value - 21.0).abs() < 1e-15);
}
