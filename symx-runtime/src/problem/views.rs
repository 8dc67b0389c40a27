//! What evaluations return.

use super::EnergyId;
use crate::matrix::Bcrs;

/// An energy with its gradient, in buffers that the problem reuses.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct GradientView<'a> {
    /// The energy.
    pub value: f64,
    /// Its derivative by each DoF, held ones too. The forces are its negative.
    pub gradient: &'a [f64],
    /// Whether each DoF is held.
    pub held: &'a [bool],
    /// Σ|element values|, the scale of the energy's rounding errors.
    pub(crate) scale: f64,
}

/// An energy with its gradient and Hessian, in buffers that the problem reuses.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct HessianView<'a> {
    /// The energy.
    pub value: f64,
    /// Its derivative by each DoF, held ones too. The forces are its negative.
    pub gradient: &'a [f64],
    /// Its second derivatives, by held DoFs too.
    pub hessian: &'a Bcrs,
    /// Whether each DoF is held.
    pub held: &'a [bool],
}

/// Derivatives by the parameters that are marked `#[param]`.
#[derive(Clone, Debug, Default)]
pub struct ParameterGradient {
    pub(crate) entries: Vec<(EnergyId, &'static str, Vec<f64>)>,
}

impl ParameterGradient {
    /// The derivative by each number of the array that a parameter is bound to: one value for
    /// `all`, one for each element for `each`, and one for each entry of the data for `at`.
    ///
    /// It is `None` unless the energy has a `#[param]` of this name. Where several parameters are
    /// bound to one array, the derivative by that array is the sum of theirs.
    pub fn get(&self, energy: EnergyId, parameter: &str) -> Option<&[f64]> {
        let mut entries = self.iter();
        let entry = entries.find(|entry| entry.0 == energy && entry.1 == parameter)?;
        Some(entry.2)
    }

    /// Each energy and parameter with its derivatives.
    pub fn iter(&self) -> impl Iterator<Item = (EnergyId, &'static str, &[f64])> {
        let entries = self.entries.iter();
        entries.map(|(energy, parameter, numbers)| (*energy, *parameter, &numbers[..]))
    }
}
