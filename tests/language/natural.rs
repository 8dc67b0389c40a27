//! Code that is both an energy and plain Rust with nalgebra, so rustc says what it must mean.
#![allow(clippy::all, reason = "the cases spell things in many ways on purpose")]

use crate::lanes::{assert_close, assert_derivatives, differences, everywhere, scattered};
use symx::nalgebra::{
    Matrix2x3, Matrix3, Matrix4, Quaternion, Rotation3, RowVector3, SMatrix, SVector,
    UnitQuaternion, Vector3,
};
use symx::prelude::*;

macro_rules! cases {
    ($(fn $name:ident($x:ident) { $($body:tt)* } $(with { $($item:item)* })?)*) => {$(
        #[test]
        fn $name() {
            energy! {
                $($($item)*)?
                fn symbolic(#[dof] x: Vector<4>) -> Scalar { let $x = x; $($body)* }
            }
            fn plain($x: Vector<4>) -> f64 {
                $($($item)*)?
                $($body)*
            }
            let points: Vec<[f64; 4]> = (0..24).map(scattered).collect();
            for (got, point) in everywhere!(symbolic, points).iter().zip(&points) {
                let want = differences(plain, (*point).into());
                assert_close(&[got.0, symbolic::value((*point).into())], &[want.0; 2], 1e-13);
                assert_derivatives(got, &want, 2e-6);
            }
        }
    )*};
}

cases! {
    fn scalar_functions(x) {
        let (a, b, p) = (x[0], x.y, x.z * x.z + 0.5);
        let (sin, cos) = a.sin_cos();
        p.sqrt() + (b - 2.0).cbrt() + p.powi(-3) + p.powf(a) + 2f64.powf(b) + a.exp() * b.exp_m1() + p.ln() * p.ln_1p()
            + p.log10() + p.log2() * p.log(3.0) + sin * b.cos() + cos * b.tan() + (0.5 * a).asin() * (0.5 * b).acos() + a.atan()
            + a.atan2(p) + a.sinh() * b.cosh() + x.w.tanh() + a.hypot(p) + p.recip() + a.exp2() + a.mul_add(b, p)
            + a.asinh() + (p + 1.0).acosh() * (0.5 * b).atanh() + a.to_radians() * b.to_degrees()
    }

    fn piecewise_functions(x) {
        x.x.abs() * x.y.signum() + x.x.min(x.y).powi(3) + f64::max(x.z, x.w).powi(2) + x.w.clamp(-0.5, 0.25).exp()
            + x.x.copysign(x.z) * x.y + x.max() * x.min() + x.amax() + x.abs().sum().powi(2) + f64::from(x.x.is_finite() && !x.y.is_nan())
    }

    fn constants_and_integers(x) {
        use std::f64::consts::{FRAC_PI_2, PI};
        const SIZE: usize = 2 * 2;
        let mut total = (PI + FRAC_PI_2 + std::f64::consts::E) * x[0] + f64::EPSILON + 2.7_f64.floor() + 7.5 % 2.0;
        for i in 0..SIZE {
            let sign = (-1_i32).pow(i as u32) as f64;
            total += sign * x[(i + 3) % 4].powi(i as i32 + 1) * (7 / 2 + (1 << i) + (i & 1) + i.min(2) + i.abs_diff(2)) as f64;
            total -= if i > 0 && x[i - 1] > 0.0 { x[i - 1] * x[i] } else { WEIGHTS[i] * x[i].powi(2) };
        }
        total * HALVES.1[HALVES.0]
    } with {
        const WEIGHTS: [Scalar; 4] = [1.0 / 3.0, 0.1, -2e-1, 4.];
        const HALVES: (usize, [f64; 2]) = (1, [WEIGHTS[0] / 2.0, WEIGHTS[3] / 2.0]);
    }

    fn assignment_under_branches(x) {
        let (mut a, mut v) = (x.x, Vec3::new(x.y, x.z, x.w));
        let later;
        if x.x > 0.0 {
            a *= x.y;
            if x.y < x.z || !(x.w <= 0.0) {
                v[1] = a.exp();
            } else if x.z != 0.0 {
                v.z -= a * a;
                (a, v.x) = (v.x, a);
            }
            later = x.x.sqrt().powi(5);
        } else {
            v /= 2.0 + a;
            later = (-x.x).powf(3.5);
        }
        a * v.norm_squared() + later
    }

    fn early_exits(x) {
        if x.x > 0.8 {
            return x.y.powi(3);
        }
        let mut total = 1.0;
        'outer: for i in 0..4 {
            for j in (0..4).rev() {
                if j == i { continue 'outer; }
                if x[j] < -0.7 { continue; }
                total += x[i] * x[j];
                if x[i] + x[j] > 1.2 { break 'outer; }
                if x[i] - x[j] > 0.9 { break; }
                if x[j] - x[i] > 1.4 { return total * total; }
                total *= 1.1;
            }
            total -= x[i].sin();
        }
        let bonus = 'found: {
            for y in x.iter() {
                if *y > 0.5 { break 'found y.ln(); }
            }
            soft(x.w)
        };
        total * bonus
    } with {
        fn soft(y: f64) -> f64 {
            if y < 0.0 { return y * y } else { return y.exp(); }
        }
    }

    fn loops_and_matches(x) {
        let (mut n, mut power) = (0_usize, 1.0);
        while n < 3 {
            power *= x[n] + 2.0;
            n += 1;
        }
        let steps = loop {
            n *= 2;
            if n > 20 { break n; }
        };
        let mut total = power / steps as f64;
        for i in 0..=6 {
            total += match i {
                0 | 1 => x[i],
                LAST => x.w * x.x,
                2..=3 if x[i] > 0.0 => x[i].powi(3),
                other => (other as f64 * x.y).cos(),
            };
        }
        total * match (x.x > 0.0, x.y > 0.0) {
            (true, true) => x.z,
            (true, false) => x.z * x.z,
            (false, _) => 2.0,
        }
    } with {
        const LAST: usize = 6;
    }

    fn iterators(x) {
        let y: [f64; 4] = std::array::from_fn(|i| x[i] * (i + 1) as f64);
        let [first, .., last] = y.map(f64::sin);
        let [_, rest @ ..] = y;
        let mut list = Vec::new();
        for (i, (a, &b)) in y.iter().zip(&rest).enumerate() {
            list.push(a * b + i as f64);
        }
        let pairs: f64 = (0..4).flat_map(|i| (0..i).map(move |j| (i, j))).filter(|&(i, j)| i + j != 3).map(|(i, j)| x[i] * x[j]).sum();
        let vector = (1..).zip(&y[1..3]).map(|(i, y)| Vec2::new(*y, i as f64)).sum::<Vec2>();
        first * last + pairs + vector.norm() + list.iter().rev().skip(1).product::<f64>() / list.len() as f64
            + y.windows(2).map(|w| (w[1] - w[0]).powi(2)).fold(0.0, |a, b| 0.5 * a + b)
            + y.iter().copied().step_by(2).chain([0.1]).reduce(f64::max).unwrap().powi(2)
            + if y.iter().any(|&y| y > 2.0) && !y.iter().all(|y| *y > 0.0) { x.x * x.y } else { 0.0 }
    }

    fn closures_and_generics(x) {
        let scale = x.x;
        let scaled = |y: Scalar| scale * y;
        let mut total = 0.0;
        let mut add = |y| total += y * scale;
        add(x.y);
        if x.z > 0.0 { add(x.w); }
        let shifts: [_; 2] = std::array::from_fn(|i| shifted(x[i]));
        let mut pair = [x.z, x.w];
        accumulate(&mut pair, x.y);
        pair.swap(0, 1);
        let padded: Vector<6> = pad(x);
        total + twice(scaled, x.y) + twice(&shifts[1], x.z) + trace_of_square(x * x.transpose()) + pair[0] * pair[1].exp()
            + padded.norm() + pad::<2, 3>(x.xy()).sum() + signed::<true>(x.w).exp()
    } with {
        fn twice(f: impl Fn(Scalar) -> Scalar, y: Scalar) -> Scalar { f(f(y)) }
        fn shifted(by: f64) -> impl Fn(f64) -> f64 { move |y| (y + by).sin() }
        fn trace_of_square<const N: usize>(m: Matrix<N, N>) -> Scalar { (m * m).trace() / N as f64 }
        fn accumulate<const N: usize>(into: &mut [f64; N], y: f64) {
            for entry in into.iter_mut() { *entry += y * *entry; }
        }
        fn pad<const N: usize, const M: usize>(v: SVector<f64, N>) -> Vector<M> {
            SVector::from_fn(|i, _| if i < N { v[i] } else { 1.0 })
        }
        fn signed<const FLIP: bool>(y: f64) -> f64 { if FLIP { -y } else { y } }
    }

    fn vectors(x) {
        let (a, b) = (x.xyz() + Vector3::x() * 2.0, Vector3::<f64>::from([x.w, 1.0, x.x]));
        let c: Vec3 = x.fixed_rows::<3>(1).into_owned();
        let [p, q, _]: [f64; 3] = c.into();
        a.cross(&b).dot(&c) + a.normalize().component_mul(&b).norm() + a.angle(&b) + a.lerp(&b, x.y).magnitude_squared()
            + c.component_div(&a.map(|y| y * y + 1.0)).mean() + a.xy().perp(&b.yz()) + (a.transpose() * b)[(0, 0)] * p * q
            + (b.cross_matrix() * -a).add_scalar(1.0).product() + a.metric_distance(&b) + a.zip_map(&b, |a, b| (a * b).sin()).sum()
    }

    fn matrices(x) {
        let mut m = Matrix3::new(3.0, x.x, x.y, x.z, 4.0, x.w, x.x * x.y, 0.5, 5.0);
        m.set_column(1, &(m.column(1) + Vec3::repeat(x.w * 0.1)));
        m[(2, 0)] += x.z;
        let wide = Matrix2x3::from_rows(&[m.row(2).into_owned(), RowVector3::new(x.x, 1.0, x.y)]);
        let mut big: SMatrix<f64, 4, 4> = Matrix4::identity() * 4.0 + x * x.map(f64::cos).transpose();
        big.m14 = x.y;
        let d = Mat3::from_diagonal(&x.xyz()) + Mat3::from_columns(&[m.diagonal(), Vec3::z(), Vec3::zeros()]);
        0.1 * m.determinant() + m.try_inverse().unwrap().tr_mul(&d).trace() + (wide * d).norm() + wide[4] * wide.ncols() as f64
            + 0.01 * big.determinant() + (big.try_inverse().unwrap() * x)[1] + big.fixed_view::<2, 2>(1, 2).determinant()
            + m.column_iter().map(|column| column.norm()).sum::<f64>() + m.symmetric_part().m12 + m.row_sum()[1] * m.column_sum()[2]
    }

    fn spectra(x) {
        let m = Mat3::new(3.0, x.x, x.y, x.z, 1.0, x.w, 0.2, 0.5, -6.0);
        let tall: Matrix<3, 2> = m.fixed_columns::<2>(0).into();
        (0.1 * m.symmetric_part()).symmetric_eigenvalues().map(f64::exp).sum() + m.singular_values()[0].ln()
            + tall.singular_values()[1] + tall.transpose().singular_values().map(f64::sqrt).sum()
    }

    fn quaternions(x) {
        let p = UnitQuaternion::from_scaled_axis(x.xyz() * 2.0);
        let q = UnitQuaternion::from_quaternion(Quaternion::new(2.0, x.w, x.x, 0.3));
        let v = Vec3::new(x.y, 1.0, x.z);
        let raw = Quaternion::from(x) * Quaternion::from_parts(x.x, v).conjugate() + Quaternion::from_imag(v) * 2.0;
        (q * v).dot(&p.inverse_transform_vector(&v)) + (q.inverse() * p).coords.x + q.scaled_axis().y * q.angle() + raw.w * raw.imag().norm_squared()
            + (p.to_rotation_matrix() * v).z + (Rotation3::from_scaled_axis(v) * x.xyz()).x
    }

    fn sums_over_tables(x) {
        let mean = fixed_sum!([w, t] in RULE => w * (t * x.x).exp());
        let nested = fixed_sum!([w, t] in RULE => w * fixed_sum!([v, s] in RULE => v * (s * x.y + t * x.z).sin()).powi(2));
        let spread = fixed_sum!([w, t] in RULE => if t * x.w > 0.1 { w * (t * x.w - mean).powi(2) } else { 0.0 });
        let vector: Vec2 = fixed_sum!((w, [a, b]) in PAIRS => w * Vec2::new(a * x.x, b * x.y).map(f64::cos));
        mean.ln() * nested + spread + vector.norm() + fixed_sum!([i, j] in EDGES => x[i] * x[j]) + integral(&RULE, |t| (t + x.z).powi(4))
    } with {
        const RULE: [[f64; 2]; 3] = [[0.25, -0.7], [0.5, 0.1], [0.25, 0.9]];
        const PAIRS: [(f64, [f64; 2]); 2] = [(1.0, [0.5, 0.25]), (2.0, [0.75, 1.0])];
        const EDGES: [[usize; 2]; 2] = [[0, 1], [2, 3]];
        fn integral(rule: &[[f64; 2]], f: impl Fn(f64) -> f64) -> f64 { fixed_sum!([w, t] in rule => w * f(t)) }
    }
}
