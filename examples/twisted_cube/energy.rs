//! Stable Neo-Hookean rubber, written once for tets of every order, and the penalty that holds it.

use symx::prelude::*;

energy! {
    use symx::models::elements::{tet4 as linear, tet10 as quadratic, tet20 as cubic};
    use symx::models::materials::{lame, stable_neo_hookean};

    fn rubber(f: Mat3, young: Scalar, poisson: Scalar) -> Scalar {
        let (mu, lambda) = lame(young, poisson);
        stable_neo_hookean(f, mu, lambda)
    }

    pub fn tet4(#[dof] x: [Vec3; 4], rest: [Vec3; 4], young: Scalar, poisson: Scalar) -> Scalar {
        linear(x, rest, |f| rubber(f, young, poisson))
    }

    pub fn tet10(#[dof] x: [Vec3; 10], rest: [Vec3; 10], young: Scalar, poisson: Scalar) -> Scalar {
        quadratic(x, rest, |f| rubber(f, young, poisson))
    }

    pub fn tet20(#[dof] x: [Vec3; 20], rest: [Vec3; 20], young: Scalar, poisson: Scalar) -> Scalar {
        cubic(x, rest, |f| rubber(f, young, poisson))
    }

    pub fn hold(#[dof] x: Vec3, start: Vec3, stiffness: Scalar) -> Scalar {
        0.5 * stiffness * (x - start).norm_squared()
    }
}
