//! The integrators on a loaded oscillator, and Rayleigh's damping.

use symx::nalgebra::{Vector2, Vector3};
use symx::prelude::*;

use crate::differences::*;

energy! {
    use symx::models::time::{backward_euler, bdf2, mass_damping, stiffness_damping};

    /// A mass of 2 on a spring of 8, whose weight and load balance the spring at (0.5, −2.5).
    fn first_order(#[dof] x: Vec2, positions: [Vec2; 2], velocities: [Vec2; 2], step: Scalar) -> Scalar {
        backward_euler(x, positions[0], velocities[0], 2.0, Vec2::new(0.0, -10.0), Vec2::new(4.0, 0.0), step)
            + 4.0 * x.norm_squared()
    }
    fn second_order(#[dof] x: Vec2, positions: [Vec2; 2], velocities: [Vec2; 2], step: Scalar) -> Scalar {
        bdf2(x, positions, velocities, 2.0, Vec2::new(0.0, -10.0), Vec2::new(4.0, 0.0), step) + 4.0 * x.norm_squared()
    }
    fn drag(#[dof] x: Vec3, position: Vec3) -> Scalar {
        mass_damping(x, position, 2.0, 0.3, 0.1)
    }
    fn viscosity(#[dof] f: [Vec3; 3], previous: [Vec3; 3]) -> Scalar {
        stiffness_damping(Mat3::from_columns(f), Mat3::from_columns(previous), 1.3, 2.1, 0.05, 0.1)
    }
}

type Pair = [Vector2<f64>; 2];
const IDENTITY: [f64; 9] = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];

/// The oscillator's position and velocity after its release from the origin.
fn exact(time: f64) -> Pair {
    let balance = Vector2::new(0.5, -2.5);
    [
        balance * (1.0 - (2.0 * time).cos()),
        balance * 2.0 * (2.0 * time).sin(),
    ]
}

#[test]
fn backward_euler_is_of_first_order_and_bdf2_of_second() {
    for (order, weights) in [(1.0, [1.0, -1.0, 0.0]), (2.0, [1.5, -2.0, 0.5])] {
        let energy = if order == 1.0 {
            first_order::hessian
        } else {
            second_order::hessian
        };
        let [coarse, fine] = [200, 400].map(|steps| {
            let step = 1.0 / f64::from(steps);
            let [mut x, mut v] = [0, 1].map(|i| [exact(0.0)[i], exact(-step)[i]]);
            for _ in 0..steps {
                let (_, gradient, hessian) = energy(x[0], x, v, step);
                let next = x[0] - hessian.try_inverse().unwrap() * gradient;
                v = [
                    (weights[0] * next + weights[1] * x[0] + weights[2] * x[1]) / step,
                    v[0],
                ];
                x = [next, x[0]];
            }
            (x[0] - exact(1.0)[0]).norm()
        });
        assert!(
            ((coarse / fine).log2() - order).abs() < 0.05,
            "{coarse} then {fine}"
        );
    }
}

#[test]
fn derivatives_match_differences() {
    for energy in [first_order::hessian, second_order::hessian] {
        assert_derivatives("inertia", &[0.3, 0.4], |x| {
            dynamic(energy(nodes::<1, 2>(x)[0], exact(0.3), exact(0.9), 0.1))
        });
    }
    assert_derivatives("drag", &[0.3, 0.4, 0.5], |x| {
        dynamic(drag::hessian(nodes::<1, 3>(x)[0], Vector3::x()))
    });
    let previous = nodes(&shaken(&IDENTITY, -0.1));
    assert_derivatives("viscosity", &shaken(&IDENTITY, 0.3), |f| {
        dynamic(viscosity::hessian(nodes(f), previous))
    });
}

#[test]
fn damping_is_rayleighs_and_spares_rotation() {
    let (_, gradient) = drag::gradient(Vector3::new(1.5, 0.0, 0.0), Vector3::x());
    assert_near("α m v", gradient.x, 0.3 * 2.0 * 5.0);
    let (.., tangent) = viscosity::hessian(nodes(&IDENTITY), nodes(&IDENTITY));
    for (entry, modulus) in [((0, 0), 2.0 * 1.3 + 2.1), ((0, 4), 2.1), ((1, 3), 1.3)] {
        assert_near("β K / h", tangent[entry], 0.5 * modulus);
    }
    let f = shaken(&IDENTITY, 0.3);
    assert_near(
        "rotation",
        viscosity::value(nodes(&turned(&f)), nodes(&f)),
        0.0,
    );
}
