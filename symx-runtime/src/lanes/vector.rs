//! What the vector lane types share: macros that wrap intrinsics as trait methods.

/// Methods whose bodies are intrinsics of the lane type's instruction set.
macro_rules! intrinsics {
    ($(fn $name:ident($($parameter:tt)*) $(-> $result:ty)? $body:block)*) => {$(
        #[inline(always)]
        fn $name($($parameter)*) $(-> $result)? {
            // SAFETY: a vector type is reached only through `Simd::dispatch`, after detection.
            unsafe { $body }
        }
    )*};
}

/// Binary operators of a newtype, each one intrinsic.
macro_rules! operators {
    ($type:ty: $($trait:ident $method:ident $intrinsic:ident),*) => {$(
        impl std::ops::$trait for $type {
            type Output = Self;
            intrinsics! {
                fn $method(self, other: Self) -> Self { Self($intrinsic(self.0, other.0)) }
            }
        }
    )*};
}

/// The methods of `Lanes` that are written once for every instruction set.
macro_rules! derived_methods {
    ($features:literal) => {
        #[inline(always)]
        fn outlined<R>(body: impl FnOnce() -> R) -> R {
            #[inline(never)]
            #[target_feature(enable = $features)]
            fn enabled<R>(body: impl FnOnce() -> R) -> R {
                body()
            }
            // SAFETY: a vector type is reached only through `Simd::dispatch`, after detection.
            unsafe { enabled(body) }
        }
        #[inline(always)]
        fn map(self, function: impl Fn(f64) -> f64) -> Self {
            Self::from_fn(|lane| function(self.lane(lane)))
        }
        #[inline(always)]
        fn signum(self) -> Self {
            Self::select(self.equal(self), Self::splat(1.0).times_sign(self), self)
        }
        derived_methods!(
            cbrt(), exp(), exp_m1(), ln(), ln_1p(), log2(), log10(), sin(), cos(), tan(), asin(),
            acos(), atan(), sinh(), cosh(), tanh(), powf(exponent), atan2(other), hypot(other)
        );
    };
    ($($name:ident($($other:ident)?)),*) => {$(
        // Never inlined, so that it is compiled here once and not in every user's kernel.
        #[inline(never)]
        fn $name(self $(, $other: Self)?) -> Self {
            Self::outlined(#[inline(always)] || super::elementary::$name(self $(, $other)?))
        }
    )*};
}
