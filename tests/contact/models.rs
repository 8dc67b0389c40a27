//! Each contact and rigid-body model: its value by a closed form, its derivatives by differences.

use crate::oracle::{Random, Vec3, v};
use symx::nalgebra::{SMatrix, SVector};
use symx::prelude::{Mat3, energy};

energy! {
    use symx::models::contact::{barrier, friction, mollifier};
    use symx::models::contact::{cylinder_distance, plane_distance, sphere_distance};
    use symx::models::contact::{edge_edge_distance, point_edge_distance, point_point_distance, point_triangle_distance};
    use symx::models::rigid::{angular_inertia, attachment, linear_inertia, rigidity, rotation};
    use symx::models::rigid::{ball_joint, damped_spring, direction_lock, hinge_joint, slider_joint};
    use symx::models::rigid::{hinge_angle, motor_torque, servo};

    fn points(#[dof] x: [Vec3; 1]) -> Scalar { point_point_distance(x[0]) }
    fn edge(#[dof] x: [Vec3; 2]) -> Scalar { point_edge_distance(x[0], x[1]) }
    fn face(#[dof] x: [Vec3; 3]) -> Scalar { point_triangle_distance(x[0], x[1], x[2]) }
    fn edges(#[dof] x: [Vec3; 3]) -> Scalar { edge_edge_distance(x[0], x[1], x[2]) }
    fn plane(#[dof] x: [Vec3; 2]) -> Scalar { plane_distance(x[0], x[1]) }
    fn sphere(#[dof] x: [Vec3; 1]) -> Scalar { sphere_distance(x[0], 2.0) }
    fn cylinder(#[dof] x: [Vec3; 2]) -> Scalar { cylinder_distance(x[0], x[1], 2.0) }
    fn wall(#[dof] x: [Vec3; 1]) -> Scalar { barrier(x[0].x, 2.0) }
    fn fade(#[dof] x: [Vec3; 2]) -> Scalar { mollifier(x[0], x[1], 8.0) }
    fn rub(#[dof] x: [Vec3; 1]) -> Scalar { friction(Vec2::new(x[0].x, x[0].y), 3.0, 10.0) }

    fn fall(#[dof] x: [Vec3; 1]) -> Scalar { linear_inertia(x[0], Vec3::new(1.0, 0.0, 0.0), 3.0, 0.5) }
    fn spin(#[dof] x: [Vec3; 1]) -> Scalar {
        let inertia = Mat3::new(2.0, 0.0, 0.0, 0.0, 3.0, 0.0, 0.0, 0.0, 4.0);
        angular_inertia(rotation(x[0], Mat3::identity()), Mat3::identity(), inertia, 0.5)
    }
    fn stiff(#[dof] x: [Vec3; 3]) -> Scalar { rigidity(Mat3::from_columns(x), 4.0) }
    fn ball(#[dof] x: [Vec3; 2]) -> Scalar { ball_joint(x[0], x[1], 2.0) }
    fn hinge(#[dof] x: [Vec3; 4]) -> Scalar { hinge_joint([x[0], x[1]], [x[2], x[3]], 2.0) }
    fn slider(#[dof] x: [Vec3; 3]) -> Scalar { slider_joint(x[0], x[1], x[2], 2.0) }
    fn lock(#[dof] x: [Vec3; 2]) -> Scalar { direction_lock(x[0], x[1], 2.0) }
    fn glue(#[dof] x: [Vec3; 3]) -> Scalar {
        attachment(x[0], x[1], rotation(x[2], Mat3::identity()), Vec3::new(1.0, 0.0, 0.0), 2.0)
    }
    fn damper(#[dof] x: [Vec3; 1]) -> Scalar { damped_spring(x[0], 2.0, 4.0, 6.0, 7.0, 0.5) }
    fn motor(#[dof] x: [Vec3; 3]) -> Scalar { motor_torque(hinge_angle(x[0], x[1], x[2]), 4.0) }
    fn seek(#[dof] x: [Vec3; 1]) -> Scalar { servo(x[0].x, 1.0, 4.0, 2.0) }
}

type Derivatives<const D: usize> = (f64, SVector<f64, D>, SMatrix<f64, D, D>);

/// The value at `x` is `expected`, and near `x` the derivatives match central differences.
#[track_caller]
fn check<const N: usize, const D: usize>(
    hessian: fn([Vec3; N]) -> Derivatives<D>,
    x: [Vec3; N],
    expected: f64,
) {
    let value = hessian(x).0;
    assert!(
        (value - expected).abs() < 1e-13,
        "{value} is not {expected}"
    );
    let (mut random, step) = (Random(8), 1e-5);
    let x = x.map(|x| x + 0.1 * random.vector());
    let (_, gradient, matrix) = hessian(x);
    for i in 0..D {
        let [ahead, behind] = [step, -step].map(|step| {
            let mut moved = x;
            moved[i / 3][i % 3] += step;
            hessian(moved)
        });
        let (slope, column) = (
            (ahead.0 - behind.0) / (2.0 * step),
            (ahead.1 - behind.1) / (2.0 * step),
        );
        assert!(
            (gradient[i] - slope).abs() < 1e-7 * (1.0 + gradient.amax()),
            "gradient {i}"
        );
        assert!(
            (matrix.column(i) - column).amax() < 1e-7 * (1.0 + matrix.amax()),
            "Hessian {i}"
        );
    }
}

#[test]
fn distances() {
    let (r, x, y, z) = (
        v(3.0, 4.0, -12.0),
        v(2.0, 0.0, 0.0),
        v(1.0, 3.0, 0.0),
        v(0.0, 0.0, 2.0),
    );
    check(points::hessian, [r], 13.0);
    check(edge::hessian, [r, z], 5.0);
    check(face::hessian, [r, x, y], 12.0);
    check(edges::hessian, [r, z, x], 4.0);
    check(plane::hessian, [r, z], -12.0);
    check(sphere::hessian, [r], 11.0);
    check(cylinder::hessian, [r, z], 3.0);
}

#[test]
fn the_barrier_and_the_mollifier_on_both_sides_of_their_thresholds() {
    check(wall::hessian, [Vec3::x()], std::f64::consts::LN_2);
    check(wall::hessian, [3.0 * Vec3::x()], 0.0);
    assert!(!wall::value([Vec3::zeros()]).is_finite() && !wall::value([-Vec3::x()]).is_finite());
    check(fade::hessian, [Vec3::x(), 2.0 * Vec3::y()], 0.75);
    check(fade::hessian, [Vec3::x(), 4.0 * Vec3::y()], 1.0);
}

#[test]
fn friction_slides_sticks_and_has_its_true_hessian_at_rest() {
    check(rub::hessian, [v(9.0, 12.0, 0.0)], 45.0);
    check(rub::hessian, [v(3.0, 4.0, 0.0)], 16.25);
    let (_, gradient, hessian) = rub::hessian([Vec3::zeros()]);
    assert_eq!(gradient, Vec3::zeros());
    assert!(
        (hessian - Mat3::from_diagonal(&v(0.6, 0.6, 0.0))).amax() < 1e-15,
        "{hessian}"
    );
}

#[test]
fn rigid_inertia() {
    check(fall::hessian, [v(1.0, 2.0, 0.0)], 24.0);
    // A turn by θ about a principal axis costs I (1 − cos θ) / h².
    check(
        spin::hessian,
        [v(0.0, 0.7, 0.0)],
        12.0 * (1.0 - 0.7_f64.cos()),
    );
    check(stiff::hessian, [Vec3::y(), Vec3::z(), Vec3::x()], 0.0);
    check(stiff::hessian, [2.0 * Vec3::y(), Vec3::z(), Vec3::x()], 9.0);
}

#[test]
fn joints_springs_and_motors() {
    let (o, x, y, z, r) = (
        Vec3::zeros(),
        Vec3::x(),
        Vec3::y(),
        Vec3::z(),
        v(3.0, 4.0, 12.0),
    );
    let quarter = std::f64::consts::FRAC_PI_2;
    check(ball::hessian, [o, r], 169.0);
    check(hinge::hessian, [o, x, r, y], 171.0);
    check(slider::hessian, [x, x + r, z], 25.0);
    check(lock::hessian, [x, y], 2.0);
    check(glue::hessian, [r, x, quarter * z], 4.0 + 9.0 + 144.0);
    check(damper::hessian, [v(3.0, 4.0, 0.0)], 27.0 + 7.0);
    check(motor::hessian, [z, x, y], -4.0 * quarter);
    check(seek::hessian, [2.0 * x], 1.0);
    check(seek::hessian, [-4.0 * x], 16.0);
}
