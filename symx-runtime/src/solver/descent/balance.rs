//! The default stopping rule, which has no units: at each node, what is left of the forces must be
//! tiny beside the forces themselves, or no more than the rounding of the DoFs explains.

use crate::matrix::{Bcrs, Layout};
use crate::ranks::Ranks;

/// The imbalance that a node may keep, as a share of the forces that meet there.
const IMBALANCE: f64 = 1e-10;
/// How many roundings of each DoF the floor allows for.
const ROUNDINGS: f64 = 4.0;
/// A DoF counts as at least this share of its start. A minimum at zero that is reached only
/// linearly, like that of x⁴, has no other scale.
const START: f64 = 1e-6;

/// The scales against which a gradient is judged, one of each for every DoF.
#[derive(Default)]
pub struct Balance {
    /// The DoFs at the start of the solve.
    pub start: Vec<f64>,
    /// Σ|energy| over the elements there.
    start_energy: f64,
    /// Σ|force| over the elements, at some recent state.
    pub forces: Vec<f64>,
    /// What rounding the DoFs does to the gradient, ε |H| |x|, and |Hᵢᵢ|, by the last Hessian.
    pub rounding: Vec<f64>,
    pub stiffness: Vec<f64>,
}

impl Balance {
    pub fn new(start: &[f64], start_energy: f64) -> Self {
        Self {
            start: start.to_vec(),
            start_energy,
            forces: Vec::new(),
            rounding: vec![0.0; start.len()],
            stiffness: vec![0.0; start.len()],
        }
    }

    /// Takes in the Hessian at `dofs`.
    pub fn weigh(&mut self, hessian: &Bcrs, dofs: &[f64], ranks: &Ranks<'_>) {
        self.weigh_with(START, hessian, dofs, ranks);
    }

    /// The same where no step can follow to confirm the floor. It then takes nothing from the start.
    pub fn weigh_last(&mut self, hessian: &Bcrs, dofs: &[f64], ranks: &Ranks<'_>) {
        self.weigh_with(0.0, hessian, dofs, ranks);
    }

    fn weigh_with(&mut self, share: f64, hessian: &Bcrs, dofs: &[f64], ranks: &Ranks<'_>) {
        let error =
            |(x, start): (&f64, &f64)| ROUNDINGS * f64::EPSILON * (x.abs() + share * start.abs());
        let errors = Vec::from_iter(dofs.iter().zip(&self.start).map(error));
        hessian.magnitudes(&errors, &mut self.rounding, &mut self.stiffness);
        ranks.share(&mut self.rounding);
        ranks.share(&mut self.stiffness);
    }

    /// The largest ratio of a `force` to the imbalance that its DoF may keep, with or without the
    /// floor at rounding.
    ///
    /// The DoFs of a node share their allowances, so that the axes do not matter. A softer one
    /// gets only √(k / k′) of a stiffer one's, since the two may have different units.
    pub fn excess(&self, layout: &Layout, floor: bool, force: impl Fn(usize) -> f64) -> f64 {
        let own = |i: usize| IMBALANCE * self.forces[i] + f64::from(floor) * self.rounding[i];
        let mut worst = 0.0_f64;
        for set in &layout.sets {
            for first in set.range().step_by(set.size) {
                for i in first..first + set.size {
                    let size = force(i).abs();
                    if size <= worst * own(i) {
                        continue;
                    }
                    let shared = (first..first + set.size).filter(|&j| self.stiffness[j] > 0.0);
                    let shared = shared
                        .map(|j| own(j) * (self.stiffness[i] / self.stiffness[j]).min(1.0).sqrt());
                    worst = worst.max(size / shared.fold(own(i), f64::max));
                }
            }
        }
        worst
    }

    /// Whether a `fall` of the energy is too small to matter. A DoF that has shrunk below the floor's
    /// share of its start may still matter, as the factor of a huge exponential does.
    pub fn is_negligible(&self, fall: f64, noise: f64) -> bool {
        fall <= 4.0 * noise + f64::EPSILON * START * self.start_energy
    }

    /// The length of a vector of forces in the norm of the inverse diagonal.
    pub fn norm(&self, forces: impl Iterator<Item = f64>) -> f64 {
        let terms = forces.zip(&self.stiffness).filter(|(_, k)| **k > 0.0);
        terms.map(|(f, k)| f * (f / k)).sum::<f64>().sqrt()
    }
}
