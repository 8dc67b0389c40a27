//! One conformance suite for every lane type of this processor, with `std` as the oracle.

use std::f64::consts::{FRAC_PI_2, LN_2};

use super::{Lanes, Mask, Primitives, Simd, Transfer, Visitor};

/// Makes a test of each generic function, run on every available lane type.
macro_rules! on_every_lane_type {
    ($($name:ident),*) => {
        mod every_lane_type {
            use $crate::lanes::{Primitives, Simd, Transfer, Visitor};
            $(
                #[test]
                fn $name() {
                    struct Run;
                    impl Visitor for Run {
                        type Output = ();
                        fn visit<L: Transfer + Primitives>(self) {
                            super::$name::<L>();
                        }
                    }
                    for simd in Simd::available() {
                        println!("{simd}");
                        simd.dispatch(Run);
                    }
                }
            )*
        }
    };
}
pub(crate) use on_every_lane_type;

/// A seeded linear congruential generator, with Knuth's MMIX constants.
pub(crate) struct Random(pub u64);

impl Random {
    /// Uniform in [−1, 1).
    pub fn signed(&mut self) -> f64 {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 as i64 >> 10) as f64 / (1_u64 << 53) as f64
    }

    pub fn below(&mut self, end: usize) -> usize {
        ((self.signed() + 1.0) / 2.0 * end as f64) as usize
    }
}

const EDGES: [f64; 24] = [
    0.0,
    5e-324,
    1e-310,
    f64::MIN_POSITIVE,
    1e-200,
    1e-17,
    0.5,
    1.0 - f64::EPSILON / 2.0,
    1.0,
    1.0 + f64::EPSILON,
    2.0,
    3.0,
    20.0,
    709.78,
    709.79,
    710.47,
    710.48,
    745.1,
    745.2,
    1e9,
    1e22,
    f64::MAX,
    f64::INFINITY,
    f64::NAN,
];

fn edges() -> impl Iterator<Item = f64> {
    EDGES.into_iter().flat_map(|x| [x, -x])
}

/// Numbers of every magnitude, and near the points where argument reductions cancel.
fn argument(random: &mut Random) -> f64 {
    let x = random.signed();
    let near = x * 0.5_f64.powi(random.below(56) as i32);
    match random.below(9) {
        0 => x,
        1 => 4.0 * x,
        2 => 40.0 * x,
        3 => 750.0 * x,
        4 => near + random.signed().signum(),
        5 => near + (random.signed() * 9.0).round() * LN_2 / 2.0,
        6 => (x * 10_f64.powi(random.below(11) as i32)).round() * FRAC_PI_2,
        7 => near,
        _ => x * (random.signed() * 1050.0 - 26.0).exp2(),
    }
}

/// NaN matches only NaN, and zeros and infinities only themselves.
fn within(ulps: u64, got: f64, exact: f64) -> bool {
    let same_kind = got.is_finite() && exact.is_finite() && (exact != 0.0 || got == 0.0);
    got.is_nan() && exact.is_nan()
        || got.to_bits().abs_diff(exact.to_bits()) <= if same_kind { ulps } else { 0 }
}

fn compare<L: Transfer>(
    name: &str,
    ulps: u64,
    pairs: &[(f64, f64)],
    lanes: fn(L, L) -> L,
    exact: fn(f64, f64) -> f64,
) {
    for pairs in pairs.chunks_exact(L::WIDTH) {
        let got = lanes(L::from_fn(|l| pairs[l].0), L::from_fn(|l| pairs[l].1));
        for (l, &(x, y)) in pairs.iter().enumerate() {
            let (got, exact) = (got.lane(l), exact(x, y));
            assert!(
                within(ulps, got, exact),
                "{name}({x:e}, {y:e}) = {got:e}, not {exact:e}"
            );
        }
    }
}

fn pairs() -> Vec<(f64, f64)> {
    let mut random = Random(7);
    let mut pairs = Vec::from_iter(edges().flat_map(|x| edges().map(move |y| (x, y))));
    pairs.extend((0..100_000).map(|_| (argument(&mut random), argument(&mut random))));
    pairs
}

fn functions_match_std<L: Transfer>() {
    let mut pairs = pairs();
    macro_rules! unary {
        ($($name:ident $ulps:literal),*) => {$(
            compare::<L>(stringify!($name), $ulps, &pairs, |x, _| x.$name(), |x, _| x.$name());
        )*};
    }
    unary!(sqrt 0, abs 0, signum 0, cbrt 2, exp 2, exp_m1 3, ln 2, ln_1p 2, log2 3, log10 3);
    unary!(sin 3, cos 3, tan 4, asin 4, acos 4, atan 3, sinh 4, cosh 3, tanh 4);
    compare::<L>("atan2", 3, &pairs, L::atan2, f64::atan2);
    compare::<L>("hypot", 2, &pairs, L::hypot, f64::hypot);
    compare::<L>("powf", 3, &pairs, L::powf, f64::powf);
    // Results near the ends of the range need the most bits of the logarithm.
    let mut random = Random(8);
    for (x, y) in &mut pairs {
        (*x, *y) = (x.abs(), 708.0 * random.signed() / x.abs().ln());
    }
    compare::<L>("powf", 3, &pairs, L::powf, f64::powf);
}

fn arithmetic_and_comparisons_are_exact<L: Transfer>() {
    fn flag<L: Lanes>(mask: L::Mask) -> L {
        L::select(mask, L::splat(1.0), L::splat(0.0))
    }
    let pairs = &pairs()[..4096];
    macro_rules! same {
        ($(|$x:ident, $y:ident| $lanes:expr => $exact:expr;)*) => {$(
            compare::<L>(stringify!($lanes), 0, pairs, |$x, $y| $lanes, |$x, $y| f64::from($exact));
        )*};
    }
    same! {
        |x, y| (x + y) * x => (x + y) * x;
        |x, y| (x - y) / -y => (x - y) / -y;
        |x, y| x.map(f64::floor) + y => x.floor() + y;
        |x, y| flag(x.less(y)) => x < y;
        |x, y| flag(x.less_equal(y)) => x <= y;
        |x, y| flag(!x.equal(y)) => x != y;
        |x, y| flag(x.less(y) & y.less(-x) | x.equal(y)) => x < y && y < -x || x == y;
    }
    let [a, b, c] = [2.0, 3.0, 5.0].map(L::splat);
    let fused = [a.mul_add(b, c), a.mul_sub(b, c), a.neg_mul_add(b, c)];
    assert_eq!(fused.map(|x| x.lane(L::WIDTH - 1)), [11.0, 1.0, -1.0]);
    for bits in 0..512 {
        let (mask, own) = (L::Mask::from_bits(bits), bits % (1 << L::WIDTH));
        assert_eq!((mask.to_bits(), mask.any()), (own, own != 0));
        assert!((0..L::WIDTH).all(|l| flag::<L>(mask).lane(l) == f64::from(bits >> l & 1)));
    }
}

fn gathers_read_each_lanes_run<L: Transfer>() {
    let mut random = Random(9);
    let data = Vec::from_iter((0..64).map(f64::from));
    for n in 0..20 {
        let starts = [(); 8].map(|()| random.below(65 - n));
        let mut out = vec![L::splat(f64::NAN); n];
        // SAFETY: each run ends within `data`.
        unsafe { L::gather(|l| data.as_ptr().add(starts[l]), &mut out) };
        for (i, value) in out.iter().enumerate() {
            assert!((0..L::WIDTH).all(|l| value.lane(l) == data[starts[l] + i]));
        }
    }
}

fn scatters_reach_shared_targets<L: Transfer>() {
    let mut random = Random(10);
    for _ in 0..400 {
        let n = random.below(20);
        let starts = [(); 8].map(|()| n * random.below(4));
        let values = Vec::from_iter((0..n).map(|_| L::from_fn(|_| random.signed())));
        let (mut got, mut exact) = (vec![1.0; 4 * n], vec![1.0; 4 * n]);
        for (l, &start) in starts[..L::WIDTH].iter().enumerate() {
            for (i, to) in exact[start..][..n].iter_mut().enumerate() {
                *to += values[i].lane(l);
            }
        }
        let base = got.as_mut_ptr();
        // SAFETY: each run ends within `got`.
        unsafe { L::scatter(&values, |l| base.add(starts[l])) };
        assert_eq!(got, exact);
    }
}

on_every_lane_type!(
    functions_match_std,
    arithmetic_and_comparisons_are_exact,
    gathers_read_each_lanes_run,
    scatters_reach_shared_targets
);

#[test]
fn a_missing_instruction_set_falls_back_to_one_lane() {
    struct Width;
    impl Visitor for Width {
        type Output = usize;
        fn visit<L: Transfer + Primitives>(self) -> usize {
            L::WIDTH
        }
    }
    for simd in [Simd::Avx512, Simd::Avx2, Simd::Neon, Simd::Portable] {
        let width = if simd.is_available() { simd.width() } else { 1 };
        assert_eq!(simd.dispatch(Width), width);
    }
}
