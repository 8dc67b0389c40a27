//! One conformance suite for every lane type of this processor, with `std` as the oracle.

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
