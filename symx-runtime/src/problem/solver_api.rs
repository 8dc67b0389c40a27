//! What the solvers need of a problem beyond its public methods.

use super::model::Scope;
use super::{EnergyId, HessianView, ParameterGradient, Problem};
use crate::Error;
use crate::assembly::{Projecting, Slope, Total};
use crate::binding::{Bindings, Offsets};
use crate::matrix::Layout;

/// A penalty too small to count. Inequalities divide by it.
pub(crate) const NO_PENALTY: f64 = 1e-100;

/// The state that the problem keeps for one call of [`Problem::add_constraint`].
#[derive(Clone)]
pub(crate) struct Multipliers {
    /// The place of the constraint among the energies.
    pub energy: usize,
    pub name: &'static str,
    /// The length of c for one element.
    pub rows: usize,
    pub inequality: bool,
    /// λ, `rows` for each element. Any evaluation resets it to zeros if the element count changed.
    pub values: Vec<f64>,
    /// λ + ρc where the last descent ended. It becomes λ only as the next one starts, so that
    /// evaluations in between see the function that was minimised.
    pub estimates: Vec<f64>,
    /// ρ, which starts at 1.
    pub penalty: f64,
}

impl<S> Problem<S> {
    /// What the handles of this problem carry.
    pub(crate) fn id(&self) -> u64 {
        self.model.id
    }

    /// The sets as the last evaluation saw them.
    pub(crate) fn layout(&self) -> &Layout {
        &self.assembler.layout
    }

    /// The number of DoFs in each set.
    pub(crate) fn set_lengths(&self, state: &S) -> impl Iterator<Item = usize> {
        (0..self.model.sets.len()).map(move |set| self.model.dofs(state, set).len())
    }

    /// The number of DoFs in a node of each set.
    pub(crate) fn node_sizes(&self) -> impl Iterator<Item = usize> {
        self.model.sets.iter().map(|set| set.block_size())
    }

    /// Refuses a DoF that is NaN or infinite, which an evaluation need not notice.
    pub(crate) fn check_finite(&self, state: &S) -> Result<(), Error> {
        for (index, set) in self.model.sets.iter().enumerate() {
            if let Some(place) = (self.model.dofs(state, index).iter()).position(|x| !x.is_finite())
            {
                let node = place / set.block_size();
                let text = format!("node {node} of DoF set {index} is not finite");
                return Err(Error::Invalid(text));
            }
        }
        Ok(())
    }

    /// The energy, with Σ|element values| as the scale of its rounding errors.
    pub(crate) fn measure(&mut self, state: &S) -> Result<Total, Error> {
        let bound = self.model.bind(state, &mut self.assembler, Scope::All(0))?;
        self.assembler.value(&bound)
    }

    /// Sets `sums` to the forces that meet at each DoF, added without their signs.
    pub(crate) fn force_sums(&mut self, state: &S, sums: &mut Vec<f64>) -> Result<(), Error> {
        let bound = self.model.bind(state, &mut self.assembler, Scope::All(1))?;
        self.assembler.magnitudes(&bound, sums)
    }

    /// Assembles the Hessian and, unless the caller has them, the value and the gradient. Each
    /// energy projects by its own `Projection` the elements that `projecting` chooses.
    pub(crate) fn assemble(
        &mut self,
        state: &S,
        projecting: Projecting<'_>,
        with_gradient: bool,
    ) -> Result<HessianView<'_>, Error> {
        self.assemble_damped(state, (projecting, 1.0), with_gradient, &[])
    }

    /// The same with a `share` of each projection, and with the numbers of `damping`, if it has
    /// any, added to the diagonal.
    pub(crate) fn assemble_damped(
        &mut self,
        state: &S,
        (projecting, share): (Projecting<'_>, f64),
        with_gradient: bool,
        damping: &[f64],
    ) -> Result<HessianView<'_>, Error> {
        self.model.mark_held(state, &mut self.held)?;
        let (id, assembler) = (self.model.id, &mut self.assembler);
        let mut bound = self.model.bind(state, assembler, Scope::All(2))?;
        if !bound.with_additions {
            assembler.additions.restart(id, &assembler.layout, 2);
        }
        assembler.additions.add_diagonal(damping);
        bound.with_additions |= !damping.is_empty();
        bound.share = share;
        self.assembler.hessian(&bound, projecting, with_gradient)?;
        if self.held.len() != self.layout().dofs() {
            return Err(Error::resized());
        }
        Ok(self.assembled())
    }

    /// Whether the energies are `#[residual]`s, with at most some quadratic ones beside them.
    pub(crate) fn is_least_squares(&self) -> bool {
        let kernels = || {
            self.assembler
                .energies
                .iter()
                .map(|energy| energy.signature.kernel)
        };
        kernels().any(|kernel| kernel.is_least_squares())
            && kernels().all(|kernel| kernel.is_least_squares() || kernel.quadratic)
    }

    /// The name of an energy whose slice is bound `together`, if there is one.
    pub(crate) fn whole_mesh_energy(&self, state: &S) -> Option<&'static str> {
        let mut energies = self.model.inputs.iter().zip(&self.assembler.energies);
        let (_, energy) = energies.find(|(inputs, _)| {
            let mut bindings = Bindings(Vec::new());
            inputs.bind(state, &mut bindings);
            (bindings.0.iter()).any(|source| matches!(source.offsets, Some(Offsets::Together(_))))
        })?;
        Some(energy.signature.kernel.name)
    }

    /// The last Hessian, with the last value and gradient.
    pub(crate) fn assembled(&self) -> HessianView<'_> {
        HessianView {
            value: self.assembler.total.value,
            gradient: &self.assembler.gradient,
            held: &self.held,
            hessian: &self.assembler.matrix,
        }
    }

    /// The multipliers λ of a constraint, element after element, as the last successful solve left
    /// them. At its minimum ∇E + Σ λ ∇c = 0, and λ ≥ 0 for an inequality.
    ///
    /// # Errors
    /// If `constraint` is not from this problem's [`Problem::add_constraint`].
    pub fn multipliers(&self, constraint: EnergyId) -> Result<&[f64], Error> {
        let index = self.index(constraint)?;
        let found = self.model.constraints.iter().find(|c| c.energy == index);
        let found = found.ok_or_else(|| Error::Invalid("only constraints have multipliers".into()));
        Ok(&found?.estimates)
    }

    /// The constraints, in the order in which they were added.
    pub(crate) fn constraints_mut(&mut self) -> &mut [Multipliers] {
        &mut self.model.constraints
    }

    /// Hands `visit` the derivatives of each row of one of `constraints_mut`, with the row's place
    /// among the multipliers.
    pub(crate) fn constraint_gradients(
        &mut self,
        state: &S,
        constraint: usize,
        mut visit: impl FnMut(usize, Slope<'_>),
    ) -> Result<(), Error> {
        let saved = self.model.constraints[constraint].clone();
        let (scope, rows) = (Scope::Energy(saved.energy), saved.rows);
        // The augmented Lagrangian's gradient is Σ (λ + ρc) ∇c.
        let outcome = (0..rows).try_for_each(|row| {
            let unit = &mut self.model.constraints[constraint];
            unit.penalty = NO_PENALTY;
            (0..)
                .zip(&mut unit.values)
                .for_each(|(k, value)| *value = f64::from(k % rows == row));
            let bound = self.model.bind(state, &mut self.assembler, scope)?;
            self.assembler.slopes(&bound, &mut |element| {
                visit(element.index * rows + row, element);
            })
        });
        self.model.constraints[constraint] = saved;
        outcome
    }

    /// Sets `residuals` to c of one of `constraints_mut`, shaped like its multipliers.
    /// Inactive elements give 0.
    pub(crate) fn constraint_residuals(
        &mut self,
        state: &S,
        constraint: usize,
        residuals: &mut Vec<f64>,
    ) -> Result<(), Error> {
        let scope = Scope::Energy(self.model.constraints[constraint].energy);
        let bound = self.model.bind(state, &mut self.assembler, scope)?;
        self.assembler.residuals(&bound, residuals)
    }

    /// ∂(w E + v·∇E)/∂p for every `#[param]`, with w the weight and v the direction, or 0.
    pub(crate) fn sensitivity(
        &mut self,
        state: &S,
        weight: f64,
        direction: Option<&[f64]>,
    ) -> Result<ParameterGradient, Error> {
        let zeros = vec![0.0; direction.map_or(self.dimension(state), |_| 0)];
        let (direction, problem) = (direction.unwrap_or(&zeros), self.model.id);
        self.check_length(state, "the direction", direction.len())?;
        let bound = self.model.bind(state, &mut self.assembler, Scope::All(0))?;
        let mut entries = Vec::new();
        let mut keep = |index, name, sums| entries.push((EnergyId { problem, index }, name, sums));
        self.assembler
            .sensitivities(&bound, (weight, direction), &mut keep)?;
        Ok(ParameterGradient { entries })
    }
}
