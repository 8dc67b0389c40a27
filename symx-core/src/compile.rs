//! From an energy's graph to the programs of its kernel.

use crate::derivative::Deriver;
use crate::factor::{Hessian, Order, contract, expand};
use crate::graph::{Graph, Id, Node, Unary};
use crate::program::{Program, Target};
use crate::schedule::{Job, schedule};
use crate::{Error, MAX_DOFS};

/// An energy of one element.
pub struct Energy {
    /// The symbols, in the order of the kernel's inputs.
    pub inputs: Vec<Id>,
    /// The symbols of each DoF node.
    pub dofs: Vec<Vec<Id>>,
    /// The symbols of the parameters that it is also differentiated by.
    pub params: Vec<Id>,
    /// The energy.
    pub value: Id,
    /// Where the element counts, if not everywhere.
    pub active: Option<Id>,
    /// The values of its constraints, if it is their penalty.
    pub residual: Vec<Id>,
}

/// The functions of a kernel.
pub struct Compiled {
    /// The value.
    pub value: Program,
    /// The value and the gradient.
    pub gradient: Program,
    /// The value, the gradient and the Hessian, which it projects on request.
    pub hessian: Program,
    /// Whether the Hessian is the same for all values of the DoFs.
    pub quadratic: bool,
    /// Whether the element counts.
    pub active: Option<Program>,
    /// ∂(w E + v·∇E)/∂p as its gradient, where w and v follow the other inputs.
    pub sensitivity: Option<Program>,
    /// The constraints' values as its gradient.
    pub residual: Option<Program>,
}

/// Differentiates an energy and schedules its functions.
///
/// # Errors
/// If it is past a limit, or needs a derivative that does not exist.
pub fn compile(mut graph: Graph, energy: &Energy) -> Result<Compiled, Error> {
    let g = &mut graph;
    let dofs = energy.dofs.concat();
    if dofs.len() > MAX_DOFS {
        return Err(Error::TooManyDofs(dofs.len()));
    }
    let exact = decisive(
        g,
        &[&[energy.value], energy.active.as_slice(), &energy.residual].concat(),
    );
    let job = |outputs: Vec<(Target, Id)>| Job {
        inputs: &energy.inputs,
        outputs,
        loops: Vec::new(),
        exact: &exact,
    };
    let value = vec![(Target::Value, energy.value)];

    let first = expand(g, energy.value, &dofs, Order::First)?;
    let gradient = schedule(
        g,
        job([value.clone(), as_gradient(&first.gradient)].concat()),
    )?;

    let second = expand(g, energy.value, &dofs, Order::Second)?;
    let sizes: Vec<usize> = energy.dofs.iter().map(Vec::len).collect();
    let Hessian { entries, loops } = contract(g, second.terms, &dofs, &sizes)?;
    let looped = loops.iter().flat_map(|(_, _, arguments)| arguments);
    let parts = Vec::from_iter(entries.iter().flatten().chain(looped).copied());
    let quadratic = !g.depends_on(&parts, &dofs);
    let outputs = [
        value.clone(),
        as_gradient(&second.gradient),
        as_blocks(&entries, &sizes),
    ]
    .concat();
    let hessian = schedule(
        g,
        Job {
            loops,
            ..job(outputs)
        },
    )?;

    let mut sensitivity = None;
    if !energy.params.is_empty() {
        let (weight, direction) = (
            g.input(),
            dofs.iter().map(|_| g.input()).collect::<Vec<_>>(),
        );
        let probe = probe(g, energy.value, &dofs, weight, &direction)?;
        let slopes = expand(g, probe, &energy.params, Order::First)?.gradient;
        let inputs = &[&energy.inputs[..], &[weight], &direction].concat();
        sensitivity = Some(schedule(
            g,
            Job {
                inputs,
                ..job(as_gradient(&slopes))
            },
        )?);
    }
    let residual =
        (!energy.residual.is_empty()).then(|| schedule(g, job(as_gradient(&energy.residual))));
    Ok(Compiled {
        residual: residual.transpose()?,
        value: schedule(g, job(value))?,
        active: energy
            .active
            .map(|active| schedule(g, job(vec![(Target::Active, active)])))
            .transpose()?,
        gradient,
        hessian,
        quadratic,
        sensitivity,
    })
}

/// The nodes that decide a branch. They are rounded as written, so that every function of a kernel,
/// on every instruction set, takes the branch that plain `f64` code would.
fn decisive(g: &Graph, roots: &[Id]) -> Vec<Id> {
    let mut decisions = g.cone(roots, |_| true);
    decisions
        .retain(|&id| g.node(id).is_truth() || matches!(g.node(id), Node::Unary(Unary::Signum, _)));
    g.cone(&decisions, |_| true)
}

/// A function whose derivatives by any symbol are those of `weight` E + `direction`·∇E.
fn probe(
    g: &mut Graph,
    energy: Id,
    dofs: &[Id],
    weight: Id,
    direction: &[Id],
) -> Result<Id, Error> {
    let expansion = expand(g, energy, dofs, Order::Mixed)?;
    let gradient = g.differentiable(&expansion.gradient);
    let mut probe = g.inner(
        gradient
            .into_iter()
            .zip(direction.iter().copied())
            .chain([(weight, energy)]),
    );
    // The gradient holds singular vectors fixed. Their turning adds c · ṫ · dt for each mode t.
    let speeds: Vec<(Id, Id)> = dofs
        .iter()
        .copied()
        .zip(direction.iter().copied())
        .collect();
    for (scope, curvature) in expansion.curvatures {
        let (when, entries) = (
            g.differentiable(&[curvature.when])[0],
            g.differentiable(&curvature.entries),
        );
        let rates = Deriver::new(g, dofs).along(&entries, &speeds)?;
        let mut turning = Id::ZERO;
        for (stiffness, mode) in curvature.modes {
            let rate = g.inner(mode.iter().copied().zip(rates.iter().copied()));
            let force = g.mul(stiffness, rate);
            let parts = g.differentiable(&[&[force], &mode[..]].concat());
            let force = g.held(Node::Frozen, parts[0]);
            let amplitude = g.inner(parts[1..].iter().copied().zip(entries.iter().copied()));
            turning = g.inner([(turning, Id::ONE), (force, amplitude)]);
        }
        let used = g.select(when, turning, Id::ZERO);
        let summed = g.nested_sum(&scope, used);
        probe = g.plus(probe, summed);
    }
    Ok(probe)
}

fn as_gradient(entries: &[Id]) -> Vec<(Target, Id)> {
    entries
        .iter()
        .enumerate()
        .map(|(k, &id)| (Target::Gradient(k), id))
        .collect()
}

/// The blocks for nodes a ≤ b, each whole and row by row, from a matrix's upper triangle.
fn as_blocks(upper: &[Vec<Id>], sizes: &[usize]) -> Vec<(Target, Id)> {
    let mut end = 0;
    let nodes: Vec<_> = sizes
        .iter()
        .map(|size| (end..end + size, end += size).0)
        .collect();
    let mut entries = Vec::new();
    for (a, rows) in nodes.iter().enumerate() {
        for cols in &nodes[a..] {
            for i in rows.clone() {
                for j in cols.clone() {
                    entries.push((Target::Hessian(entries.len()), upper[i.min(j)][i.max(j)]));
                }
            }
        }
    }
    entries
}
