//! Why an evaluation or a solve failed.

use crate::lanes::Simd;
use crate::report::Report;

/// Any error of the user's own. It comes back as [`Error::Hook`].
pub type HookError = Box<dyn std::error::Error + Send + Sync>;

/// Why an evaluation or a solve failed. The problem stays usable after any of these.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A connectivity names an entry that its array does not have.
    #[error(
        "energy `{energy}`, parameter `{parameter}`, element {element}: \
         index {index} is out of range for {len} entries"
    )]
    #[non_exhaustive]
    IndexOutOfRange {
        /// The energy's name.
        energy: &'static str,
        /// The parameter's name.
        parameter: &'static str,
        /// The element's place in the connectivity.
        element: usize,
        /// The index that it holds.
        index: usize,
        /// The length of the array.
        len: usize,
    },

    /// Two parameters of one energy disagree on the number of elements.
    #[error(
        "energy `{energy}`: parameter `{parameter}` is bound to {found} elements, \
         but `{reference}` to {expected}"
    )]
    #[non_exhaustive]
    LengthMismatch {
        /// The energy's name.
        energy: &'static str,
        /// The parameter that disagrees.
        parameter: &'static str,
        /// Its number of elements.
        found: usize,
        /// The first DoF parameter.
        reference: &'static str,
        /// Its number of elements.
        expected: usize,
    },

    /// A parameter is bound to the DoFs of another problem.
    #[error("energy `{energy}`: parameter `{parameter}` is bound to the DoFs of another problem")]
    #[non_exhaustive]
    ForeignDofs {
        /// The energy's name.
        energy: &'static str,
        /// The parameter's name.
        parameter: &'static str,
    },

    /// A result is NaN or infinite.
    #[error(
        "energy `{energy}`{}: the {quantity} is not finite{}",
        element.map_or(String::new(), |element| format!(", element {element}")),
        parameter.map_or(String::new(), |name| format!(", nor is parameter `{name}`"))
    )]
    #[non_exhaustive]
    NonFinite {
        /// The energy's name.
        energy: &'static str,
        /// The element's place in the connectivity, or `None` if only a sum overflows.
        element: Option<usize>,
        /// Which result: `"value"`, `"gradient"`, `"Hessian"`, `"condition"` and so on.
        quantity: &'static str,
        /// The first parameter of the element that is itself not finite.
        parameter: Option<&'static str>,
    },

    /// [`Problem::check_derivatives`](crate::Problem::check_derivatives) found a fault.
    #[error("energy `{energy}`: the {derivative} is off by {error:.1e} of its size")]
    #[non_exhaustive]
    WrongDerivative {
        /// The energy's name.
        energy: &'static str,
        /// `"gradient"`, `"Hessian"`, or a lower result that comes with one of them.
        derivative: &'static str,
        /// The relative error.
        error: f64,
    },

    /// This processor, or this build, lacks the instruction set.
    #[error("the instruction set {} is not available", .0.name())]
    SimdUnavailable(Simd),

    /// A solve ended short of its tolerance.
    #[error("Newton did not converge: {0}")]
    NotConverged(Box<Report>),

    /// A hook failed with the user's own error.
    #[error("a hook failed: {0}")]
    Hook(#[source] HookError),

    /// A time step failed, and may not be halved again.
    #[error("no step from time {time} succeeds, down to a length of {time_step}: {cause}")]
    #[non_exhaustive]
    TimeStepTooSmall {
        /// The time that the state is at.
        time: f64,
        /// The shortest step that was tried.
        time_step: f64,
        /// Why it failed.
        #[source]
        cause: Box<Error>,
    },

    /// In a solve that is spread over several processes, one of them failed. All return this.
    #[error("rank {rank}: {cause}")]
    #[non_exhaustive]
    OnRank {
        /// The number of that process.
        rank: usize,
        /// The text of its error.
        cause: String,
        /// Whether that was an [`Error::NonFinite`].
        is_non_finite: bool,
    },

    /// Any other bad input; the text names it.
    #[error("{0}")]
    Invalid(String),
}

impl Error {
    /// A closure of a DoF set gave arrays of different lengths within one call.
    pub(crate) fn resized() -> Self {
        Self::Invalid("the array of a DoF set changed its length while it was in use".into())
    }

    /// Whether the state lies outside an energy's domain, so that a shorter step may succeed.
    pub fn is_non_finite(&self) -> bool {
        matches!(
            self,
            Self::NonFinite { .. }
                | Self::OnRank {
                    is_non_finite: true,
                    ..
                }
        )
    }
}
