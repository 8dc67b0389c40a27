//! `fixed_sum!`, `diff` and external functions, which plain Rust cannot check.

use crate::lanes::{assert_derivatives, everywhere};
use symx::prelude::*;

fn softplus(x: f64) -> f64 {
    x.exp().ln_1p()
}

fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

energy! {
    fn midpoints<const N: usize>() -> [[Scalar; 2]; N] {
        std::array::from_fn(|i| [1.0 / N as f64, (i as f64 + 0.5) / N as f64])
    }
    fn integral<const N: usize>(rule: [[Scalar; 2]; N], x: Scalar) -> Scalar {
        fixed_sum!([w, t] in rule => w * (t * x).exp())
    }
    const FINE: [[Scalar; 2]; 1000] = midpoints();

    #[show_source]
    fn few_rows(#[dof] x: Vector<1>) -> Scalar { integral(midpoints::<10>(), x[0]) }
    #[show_source]
    fn many_rows(#[dof] x: Vector<1>) -> Scalar { integral(FINE, x[0]) }

    fn slopes(#[dof] x: Vec2) -> Scalar {
        let f = x.x.powi(3) * x.y;
        let jacobian = diff(Vec3::new(f, x.y, x.x), x);
        diff(diff(f, x.x), x.y) + diff(f, x).y + jacobian[(2, 0)] + diff([x.y, f], x.y)[0]
    }
    fn by_a_point(#[dof] x: Vector<1>) -> Scalar {
        fixed_sum!(p in [Vec2::new(1.0, 2.0), Vec2::new(3.0, 5.0)] => diff(x[0].powi(2) * p.x * p.y, p).sum())
    }

    #[external(softplus, logistic, |x| logistic(x) * logistic(-x))]
    fn soft(x: Scalar) -> Scalar;
    fn with_external(#[dof] x: Vec2) -> Scalar { if x.y > 0.0 { soft(x.x * x.y) } else { soft(0.0) * x.x } }
    fn written_out(#[dof] x: Vec2) -> Scalar { if x.y > 0.0 { (x.x * x.y).exp().ln_1p() } else { 2f64.ln() * x.x } }
}

#[test]
fn a_long_table_is_data_and_not_code() {
    let count = |source: &str| source.matches(".exp()").count() + source.matches("::exp(").count();
    assert!(count(few_rows::SOURCE) > 0);
    assert_eq!(count(few_rows::SOURCE), count(many_rows::SOURCE));
    // ∫₀¹ tᵏ eᵗ dt, to the error of the midpoint rule.
    let e = std::f64::consts::E;
    assert_derivatives(
        &everywhere!(many_rows, [[1.0]])[0],
        &(e - 1.0, [1.0].into(), [e - 2.0].into()),
        1e-6,
    );
    assert_eq!(FINE[999], [0.001, 0.9995]);
}

#[test]
fn diff_gives_derivatives_gradients_and_jacobians() {
    // 3x² + x³ + 2
    assert_eq!(
        slopes::hessian(Vec2::new(2.0, 5.0)),
        (22.0, Vec2::new(24.0, 0.0), Mat2::new(18.0, 0.0, 0.0, 0.0))
    );
    assert_eq!(
        by_a_point::hessian([2.0].into()),
        (44.0, [44.0].into(), [22.0].into())
    );
}

#[test]
fn an_external_function_obeys_the_chain_rule() {
    let points = [[0.3, 0.8], [0.3, -0.8], [-2.0, 1.5]];
    for (got, point) in everywhere!(with_external, points).iter().zip(points) {
        assert_derivatives(got, &written_out::hessian(point.into()), 1e-15);
    }
}
