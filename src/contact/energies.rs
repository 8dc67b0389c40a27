//! The kernels of the barrier and of friction, which serve every pairing of bodies,
//! and their place in a problem.

use super::stencil::Stencils;
use super::{Contacts, Vec3};
use crate::{Control, Direction, Dofs, EnergyId, HookError, Hooks, Iteration, Problem, Projection};
use crate::{all, each, energy};

energy! {
    use crate::models::contact::{barrier, friction, mollifier, plane_distance};
    use crate::models::contact::{point_edge_distance, point_point_distance, point_triangle_distance};

    /// The vectors of a stencil, as columns.
    pub(crate) fn vectors<const N: usize, const K: usize>(x: [Vec3; N], weights: Matrix<N, K>, offsets: Matrix<3, K>) -> Matrix<3, K> {
        Matrix::<3, N>::from_columns(x) * weights + offsets
    }

    /// `pair` holds a `Measure`, the thickness, the mollifier's threshold, the stiffness and the reach.
    fn pair_barrier(distance: Scalar, pair: Vector<5>, core: Scalar) -> Scalar {
        let (gap, reach) = (distance - pair[1], pair[4]);
        pair[3] * (1.0 + core * (reach / gap).powi(2)) * barrier(gap, reach)
    }

    fn from_point_or_line(r: Vec3, u: Vec3, measure: Scalar) -> Scalar {
        if measure < 0.5 { point_point_distance(r) } else { point_edge_distance(r, u) }
    }

    fn any_barrier(vectors: Mat3, pair: Vector<5>, core: Scalar) -> Scalar {
        let (r, u, v) = (vectors.column(0), vectors.column(1), vectors.column(2));
        let distance = if pair[0] < 1.5 {
            from_point_or_line(r, u, pair[0])
        } else {
            plane_distance(r, if pair[0] < 2.5 { u.cross(v) } else { u }).abs()
        };
        mollifier(u, v, pair[2]) * pair_barrier(distance, pair, core)
    }

    /// `pair` holds two tangents, μ fₙ, the slip below which it is stuck, and what
    /// `Frictions::follow` adds to the Hessian.
    fn pair_friction(slip: Matrix<3, 1>, pair: Vector<11>) -> Scalar {
        let (s, t) = (Vec3::new(pair[0], pair[1], pair[2]), Vec3::new(pair[3], pair[4], pair[5]));
        let (slip, last) = (Vec2::new(s.dot(slip), t.dot(slip)), Vec2::new(pair[8], pair[9]));
        friction(slip, pair[6], pair[7]) + 0.5 * pair[10] * (slip - last).dot(last).powi(2)
    }

    fn edge_barrier(#[dof] x: [Vec3; 3], weights: Matrix<3, 2>, offsets: Matrix<3, 2>, pair: Vector<5>, core: Scalar) -> Scalar {
        let v = vectors(x, weights, offsets);
        pair_barrier(from_point_or_line(v.column(0), v.column(1), pair[0]), pair, core)
    }

    fn face_barrier(#[dof] x: [Vec3; 4], weights: Matrix<4, 3>, offsets: Mat3, pair: Vector<5>, core: Scalar) -> Scalar {
        let v = vectors(x, weights, offsets);
        pair_barrier(point_triangle_distance(v.column(0), v.column(1), v.column(2)), pair, core)
    }

    fn mixed_barrier(#[dof] x: [Vec3; 6], weights: Matrix<6, 3>, offsets: Mat3, pair: Vector<5>, core: Scalar) -> Scalar {
        any_barrier(vectors(x, weights, offsets), pair, core)
    }

    fn body_barrier(#[dof] x: [Vec3; 8], weights: Matrix<8, 3>, offsets: Mat3, pair: Vector<5>, core: Scalar) -> Scalar {
        any_barrier(vectors(x, weights, offsets), pair, core)
    }

    fn contact_friction(#[dof] x: [Vec3; 4], weights: Vector<4>, offsets: Vec3, pair: Vector<11>) -> Scalar {
        pair_friction(vectors(x, weights, offsets), pair)
    }

    fn mixed_friction(#[dof] x: [Vec3; 6], weights: Vector<6>, offsets: Vec3, pair: Vector<11>) -> Scalar {
        pair_friction(vectors(x, weights, offsets), pair)
    }

    fn body_friction(#[dof] x: [Vec3; 8], weights: Vector<8>, offsets: Vec3, pair: Vector<11>) -> Scalar {
        pair_friction(vectors(x, weights, offsets), pair)
    }
}

impl Contacts {
    /// Adds the barrier and friction to a problem, and returns the hooks that keep its solves free
    /// of intersections: pass them to [`Newton::minimize_with`](crate::Newton::minimize_with).
    ///
    /// `get` finds the contacts in the state, and `split` also the array behind `dofs`.
    pub fn register<S: 'static, P: Copy + Into<Vec3> + 'static>(
        problem: &mut Problem<S>,
        dofs: Dofs<3>,
        get: fn(&S) -> &Contacts,
        split: fn(&mut S) -> (&mut Contacts, &[P]),
    ) -> ContactHooks<S, P> {
        macro_rules! add {
            ($energy:ident, $list:ident.$width:ident $(, $core:ident)?) => {
                problem.add($energy::Energy, move |state| {
                    let contacts = get(state);
                    let Stencils { nodes, weights, offsets, data } = &contacts.$list.$width;
                    $energy::Inputs {
                        x: dofs.at(nodes),
                        weights: each(weights),
                        offsets: each(offsets),
                        pair: each(data),
                        $($core: all(contacts.law.core()))?
                    }
                })
            };
        }
        add!(edge_barrier, barriers.edges, core);
        add!(face_barrier, barriers.faces, core);
        add!(mixed_barrier, barriers.medium, core);
        add!(body_barrier, barriers.wide, core);
        let frictions = [
            add!(contact_friction, frictions.narrow),
            add!(mixed_friction, frictions.medium),
            add!(body_friction, frictions.wide),
        ];
        leave_unprojected(problem, frictions);
        ContactHooks { dofs, split }
    }
}

/// Spares convex energies of this problem the test for negative eigenvalues.
pub(crate) fn leave_unprojected<S, const N: usize>(
    problem: &mut Problem<S>,
    energies: [EnergyId; N],
) {
    for energy in energies {
        let outcome = problem.set_projection(energy, Projection::None);
        outcome.expect("the energy is this problem's");
    }
}

/// The [`Hooks`] of [`Contacts::register`]. They update the pairs, cap each step and adapt the stiffness.
#[derive(Debug)]
pub struct ContactHooks<S, P> {
    dofs: Dofs<3>,
    split: fn(&mut S) -> (&mut Contacts, &[P]),
}

impl<S, P: Copy + Into<Vec3>> Hooks<S> for ContactHooks<S, P> {
    fn update(&mut self, state: &mut S) -> Result<(), HookError> {
        let (contacts, nodes) = (self.split)(state);
        Ok(contacts.update(nodes)?)
    }

    fn max_step(&mut self, state: &mut S, direction: Direction<'_>) -> Result<f64, HookError> {
        let (contacts, nodes) = (self.split)(state);
        let steps = direction.of(self.dofs);
        let end: Vec<_> = nodes
            .iter()
            .zip(steps)
            .map(|(&x, &step)| x.into() + Vec3::from(step))
            .collect();
        Ok(contacts.safe_fraction(nodes, &end)?)
    }

    fn watch(&mut self, state: &mut S, _: &Iteration) -> Result<Control, HookError> {
        let changed = (self.split)(state).0.adapt();
        Ok(if changed {
            Control::Changed
        } else {
            Control::Continue
        })
    }
}
