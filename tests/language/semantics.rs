//! Borrows, scopes and corner cases mean what they mean in Rust and nalgebra.

use symx::prelude::*;

/// Compiles each body as an energy and as plain Rust, and compares their values.
macro_rules! as_in_rust {
    ($(fn $name:ident($x:ident) $body:block)*) => {$(
        #[test]
        fn $name() {
            energy! { fn symbolic(#[dof] $x: Vec3) -> Scalar $body }
            #[allow(clippy::all, reason = "the bodies try forms that have shorter kin")]
            fn plain($x: Vec3) -> Scalar $body
            for x in [Vec3::new(2.0, 3.0, 6.0), Vec3::new(-1.5, 0.25, 0.5)] {
                let (found, expected) = (symbolic::value(x), plain(x));
                assert!((found - expected).abs() <= 1e-14 * expected.abs(), "{found} is not {expected}");
            }
        }
    )*};
}

as_in_rust! {
    fn writes_through_zip_and_chain(x) {
        let (mut out, mut more) = ([0.0; 3], [1.0; 2]);
        for (x, o) in x.iter().zip(&mut out) { *o = x * x; }
        for (o, m) in std::iter::zip(&mut out, &mut more) { *m += *o; *o *= 3.0; }
        for o in out.iter_mut().chain(&mut more) { *o += x.x; }
        (&mut more).into_iter().for_each(|m| *m *= x.y);
        out[0] + 2.0 * out[1] + 3.0 * out[2] + more[0] * more[1]
    }

    fn writes_through_arrays_of_borrows(x) {
        let (mut a, mut b) = (x, 2.0 * x);
        for v in [&mut a, &mut b] { *v *= 2.0; v[0] += 1.0; }
        let mut both = vec![&mut a];
        both.push(&mut b);
        for v in &mut both { v.y = 5.0; **v *= 3.0; }
        a.dot(&b)
    }

    fn writes_through_patterns(x) {
        let (mut a, mut pair) = ([x.x, x.y], (x.z, 1.0));
        let [p, _] = &mut a;
        *p += 1.0;
        match &mut pair {
            (p, _) if x.x > 0.0 => *p *= 2.0,
            (_, q) => *q = x.y,
        }
        a[0] * a[1] + pair.0 * pair.1
    }

    fn writes_through_reductions(x) {
        let (mut rows, mut total) = ([[x.x, x.y], [x.z, 1.0]], 0.0);
        let sum = rows.iter_mut().flatten().fold(0.0, |sum, r| { *r += sum; *r });
        let last = rows[0].iter_mut().last().unwrap();
        *last *= 7.0;
        let end = x.iter().fold(&mut total, |total, x| { *total += x; total });
        *end *= 2.0;
        sum + rows[0][1] * rows[1][0] + total
    }

    fn any_and_all_stop_at_their_answer(x) {
        let mut a = [x.x, x.y, x.z];
        let any = a.iter_mut().any(|v| { *v += 1.0; *v > 0.0 });
        let all = a.iter_mut().all(|v| { *v *= 2.0; *v > 0.0 });
        a.iter().product::<f64>() + f64::from(any) + 2.0 * f64::from(all)
    }

    fn inner_items_fill_their_block(x) {
        const B: f64 = 2.0;
        fn scale(y: f64) -> f64 { B * y }
        let outer = scale(x.x);
        outer + {
            const A: f64 = B + 1.0;
            fn first(y: f64) -> f64 { scale(y) + A }
            fn scale(y: f64) -> f64 { B * y * y }
            const B: f64 = 10.0;
            first(x.y)
        }
    }

    fn normalize_mut_returns_the_norm(x) {
        let mut v = x;
        let length = v.normalize_mut();
        length + v.x
    }

    fn nalgebra_idioms(x) {
        let q = Mat3::new(2.0, x.x, 0.0, 1.0, 3.0, x.y, 0.5, 0.0, x.z);
        let split = |v: Vec3| (v.norm(), v / v.norm());
        let (length, x) = split(x);
        let normal = q.column(0).cross(&q.column(1));
        (x.transpose() * q * x)[(0, 0)] + normal.norm() * 2.0_f64.sqrt() + length.powi(-1)
            + (q.transpose() * q - Mat3::identity()).norm_squared() + q.row(1).transpose().dot(&x)
    }
}

mod consts {
    symx::energy! {
        pub const E: Scalar = 200.0;
        pub const TAU: Scalar = 0.5;
    }
}

mod named {
    symx::energy! {
        use std::f64::consts::E;
        pub fn euler(x: Scalar) -> Scalar { E * x }
    }
    symx::energy! {
        use std::f64::consts::*;
        pub fn turn(x: Scalar) -> Scalar { TAU * x }
    }
}

energy! {
    use self::consts::*;

    fn own(#[dof] x: Scalar) -> Scalar { self::consts::E * x + TAU }
    fn standard(#[dof] x: Scalar) -> Scalar { named::euler(x) + named::turn(x) }
    fn scoped(#[dof] x: Scalar) -> Scalar {
        let inner = { use std::f64::consts::TAU; TAU };
        inner * x + TAU
    }
    fn clamped(#[dof] x: Scalar) -> Scalar { x.clamp(-1.0, 2.0) }
    fn between(#[dof] a: Vec2, b: Vec2) -> Scalar { a.angle(&b) }
}

#[test]
fn constants_are_the_ones_that_are_named() {
    use std::f64::consts::{E, TAU};
    assert_eq!(own::value(2.0), 400.5);
    assert_eq!(standard::value(1.0), E + TAU);
    assert_eq!(scoped::value(1.0), TAU + 0.5);
}

#[test]
fn clamp_keeps_a_nan_and_is_flat_at_its_bounds() {
    assert!(clamped::value(f64::NAN).is_nan());
    for (x, slope) in [(-3.0, 0.0), (-1.0, 0.0), (0.5, 1.0), (2.0, 0.0), (3.0, 0.0)] {
        let (value, gradient) = clamped::gradient(x);
        assert_eq!((value, gradient[0]), (x.clamp(-1.0, 2.0), slope));
    }
}

#[test]
fn the_angle_to_a_zero_vector_is_zero() {
    for (a, b) in [(Vec2::zeros(), Vec2::x()), (Vec2::x(), Vec2::zeros())] {
        assert_eq!(
            between::hessian(a, b),
            (a.angle(&b), Vec2::zeros(), Mat2::zeros())
        );
    }
}

energy! {
    fn turned(#[dof] pose: Vector<6>) -> Scalar {
        Mat3::from_scaled_axis(pose.fixed_rows::<3>(3).into()).trace()
    }
}

#[test]
fn a_view_converts_into_the_argument_of_a_built_in_function() {
    let trace = turned::value([9.0, 9.0, 9.0, 0.0, 0.3, 0.4].into());
    assert!((trace - (1.0 + 2.0 * 0.5_f64.cos())).abs() < 1e-15);
}
