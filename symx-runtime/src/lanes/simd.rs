//! Chooses the instruction set at run time.

use std::fmt;
use std::sync::OnceLock;

use super::{Primitives, Transfer};

/// An instruction set that kernels are compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Simd {
    /// AVX-512 (F, DQ and VL): eight lanes.
    Avx512,
    /// AVX2 with FMA: four lanes.
    Avx2,
    /// NEON: two lanes.
    Neon,
    /// Plain `f64`: one lane, on any processor.
    Portable,
}

/// Calls a macro with each lane type, to implement a trait for it. Only [`Simd::dispatch`]
/// may pick one to run.
macro_rules! for_each_lane_type {
    ($implement:ident) => {
        $implement!(f64);
        #[cfg(target_arch = "x86_64")]
        $implement!($crate::lanes::avx2::Avx2);
        #[cfg(target_arch = "x86_64")]
        $implement!($crate::lanes::avx512::Avx512);
        #[cfg(target_arch = "aarch64")]
        $implement!($crate::lanes::neon::Neon);
    };
}
pub(crate) use for_each_lane_type;

/// Work that is generic over the lane type.
pub(crate) trait Visitor {
    type Output;
    /// Not yet compiled for the instruction set: hot code belongs inside `L::outlined`.
    fn visit<L: Transfer + Primitives>(self) -> Self::Output;
}

impl Simd {
    /// The widest instruction set of this processor, unless the environment variable `SYMX_SIMD`
    /// holds the [name](Self::name) of another that it has. The variable is read once.
    pub fn best() -> Self {
        static BEST: OnceLock<Simd> = OnceLock::new();
        *BEST.get_or_init(|| {
            let wanted = std::env::var("SYMX_SIMD").unwrap_or_default();
            Self::available()
                .find(|simd| simd.name().eq_ignore_ascii_case(&wanted))
                .or_else(|| Self::available().next())
                .unwrap_or(Self::Portable)
        })
    }

    /// The instruction sets of this processor, widest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Avx512, Self::Avx2, Self::Neon, Self::Portable]
            .into_iter()
            .filter(|simd| simd.is_available())
    }

    /// Whether this processor has the instruction set.
    pub fn is_available(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => super::avx512::detected(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => super::avx2::detected(),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => super::neon::detected(),
            other => other == Self::Portable,
        }
    }

    /// `avx512`, `avx2`, `neon` or `portable`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Neon => "neon",
            Self::Portable => "portable",
        }
    }

    /// The number of elements in a batch.
    pub fn width(self) -> usize {
        match self {
            Self::Avx512 => 8,
            Self::Avx2 => 4,
            Self::Neon => 2,
            Self::Portable => 1,
        }
    }

    /// Visits this instruction set's lane type, or `f64` if the processor lacks it.
    pub(crate) fn dispatch<V: Visitor>(self, visitor: V) -> V::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 if self.is_available() => visitor.visit::<super::avx512::Avx512>(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 if self.is_available() => visitor.visit::<super::avx2::Avx2>(),
            #[cfg(target_arch = "aarch64")]
            Self::Neon if self.is_available() => visitor.visit::<super::neon::Neon>(),
            _ => visitor.visit::<f64>(),
        }
    }
}

/// Runs `work`, which is to be inlined, compiled for 256-bit registers if the processor has them.
/// That changes no result.
#[inline(always)]
pub fn run_widest<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if super::avx2::detected() {
        #[target_feature(enable = "avx2")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: the processor has AVX2.
        return unsafe { with_avx2(work) };
    }
    work()
}

/// Evaluates an expression through [`run_widest`]. What it calls must be inlined to gain.
#[doc(hidden)]
#[macro_export]
macro_rules! __widest {
    ($work:expr) => {
        $crate::__private::run_widest(
            #[inline(always)]
            || $work,
        )
    };
}

impl fmt::Display for Simd {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
