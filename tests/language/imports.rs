//! Helpers, tables and Rust functions of other blocks and modules.

use symx::prelude::*;

mod shapes {
    use symx::energy;

    fn cube(x: f64) -> f64 {
        x * x * x
    }

    energy! {
        const OFFSET: Scalar = 1.0;
        pub const RULE: [[f64; 2]; 2] = [[0.25, OFFSET], [0.75, 2.0 * OFFSET]];
        pub type Pair = [Vec2; 2];

        fn private(x: Scalar) -> Scalar { x + OFFSET }
        /// (x + 1)².
        pub fn square(x: Scalar) -> Scalar { private(x).powi(2) }
        pub fn twin(x: Scalar) -> Scalar { x * OFFSET }
        pub fn energy(x: Scalar) -> Scalar { 5.0 * x }

        #[external(cube, |x| 3.0 * x * x, |x| 6.0 * x)]
        fn outside(x: Scalar) -> Scalar;
        pub fn cubed(x: Scalar) -> Scalar { outside(x) }
    }
}

mod materials {
    use symx::energy;

    fn cube(x: f64) -> f64 {
        -x * x * x
    }

    energy! {
        use super::shapes::{square as shifted, cubed};
        use std::f64::consts::PI as HALF_TURN;

        const OFFSET: Scalar = 7.0;
        fn private(x: Scalar) -> Scalar { x + OFFSET }
        pub fn stacked(x: Scalar) -> Scalar { shifted(private(x)) + cubed(x) + HALF_TURN.cos() }
        pub fn twin(x: Scalar) -> Scalar { x * OFFSET }

        #[external(cube, |x| -3.0 * x * x, |x| -6.0 * x)]
        pub fn outside(x: Scalar) -> Scalar;
    }
}

mod forwarded {
    pub use super::materials::stacked as renamed;
}

energy! {
    fn sibling(x: Scalar) -> Scalar { 3.0 * x }
}

energy! {
    use self::sibling;
    use shapes::{Pair, RULE, energy};
    use crate::imports::forwarded::renamed;

    fn private(x: Scalar) -> Scalar { 100.0 * x }

    fn transitive(#[dof] x: Scalar) -> Scalar { renamed(x) + private(x) }
    fn nearby(#[dof] x: Scalar) -> Scalar { sibling(x) + energy(x) }
    fn table(#[dof] x: Pair) -> Scalar { fixed_sum!([w, t] in RULE => w * t * x[0].dot(&x[1])) }
    fn twins(#[dof] x: Scalar) -> Scalar { shapes::twin(x) + 10.0 * materials::twin(x) }
    fn both_cubes(#[dof] x: Scalar) -> Scalar { shapes::cubed(x) + 3.0 * materials::outside(x) }
}

#[symx::potential]
fn attribute(#[dof] x: Scalar) -> Scalar {
    use shapes::square;
    square(x) + self::nearby(x)
}

fn parts((value, gradient, hessian): (f64, Vector<1>, Matrix<1, 1>)) -> [f64; 3] {
    [value, gradient[0], hessian[0]]
}

#[test]
fn an_import_brings_its_own_helpers_and_keeps_their_names_apart() {
    // (x + 8)² + x³ − 1 + 100x
    assert_eq!(parts(transitive::hessian(2.0)), [307.0, 132.0, 14.0]);
}

#[test]
fn items_with_equal_tokens_keep_their_own_meaning() {
    assert_eq!(twins::value(1.0), 71.0);
    assert_eq!(parts(both_cubes::hessian(2.0)), [-16.0, -24.0, -24.0]);
}

#[test]
fn sibling_blocks_tables_and_types_are_imported() {
    assert_eq!(nearby::value(2.0), 16.0);
    assert_eq!(
        table::value([Vec2::new(1.0, 2.0), Vec2::new(2.0, 1.0)]),
        7.0
    );
    assert_eq!(shapes::RULE, [[0.25, 1.0], [0.75, 2.0]]);
}

#[test]
fn the_attribute_imports_inside_its_body() {
    assert_eq!(parts(attribute::hessian(2.0)), [25.0, 14.0, 2.0]);
}

#[test]
fn blocks_inside_a_function_import_from_each_other_and_from_outside() {
    energy! {
        pub fn local(x: Scalar) -> Scalar { 2.0 * shapes::cubed(x) }
    }
    energy! {
        use local;
        use shapes::*;
        fn inner(#[dof] x: Scalar) -> Scalar { local(x) + square(x) }
    }
    assert_eq!(parts(inner::hessian(1.0)), [6.0, 10.0, 14.0]);
}

#[test]
fn an_import_from_another_crate_brings_the_helpers_that_it_calls() {
    energy! {
        use symx::models::materials::st_venant_kirchhoff;
        fn green_strain(x: Scalar) -> Mat2 { Mat2::new(x, 0.0, 0.0, 1.0) }
        fn stretched(#[dof] x: Scalar) -> Scalar { st_venant_kirchhoff(green_strain(x), 3.0, 2.0) }
    }
    // (μ + λ/2) ((x² − 1)/2)²
    assert_eq!(parts(stretched::hessian(2.0)), [9.0, 24.0, 44.0]);
}
