//! Which nodes are affine in the symbols, and with what coefficients.

use crate::Error;
use crate::derivative::Deriver;
use crate::graph::{Binary, Id, Node, Unary};

/// Whether a node is linear in its active operands.
pub(super) fn is_linear(deriver: &Deriver, id: Id) -> bool {
    match deriver.graph.node(id) {
        Node::Unary(Unary::Neg, _)
        | Node::Binary(Binary::Add | Binary::Sub, ..)
        | Node::Select(..) => true,
        Node::Binary(Binary::Mul, a, b) => !deriver.is_active(a) || !deriver.is_active(b),
        Node::Binary(Binary::Div, _, b) => !deriver.is_active(b),
        _ => false,
    }
}

/// For each node, whether it is an affine function of the symbols, and not a constant one.
#[derive(Default)]
pub(super) struct Affinity(Vec<bool>);

impl Affinity {
    /// Extends this to the nodes built since the last call.
    pub(super) fn refresh(&mut self, deriver: &mut Deriver) {
        deriver.refresh();
        while self.0.len() < deriver.graph.len() {
            let id = Id(self.0.len() as u32);
            let node = deriver.graph.node(id);
            let keeps = |&x: &Id| self.holds(x) || !deriver.is_active(x);
            let affine = deriver.is_active(id)
                && (matches!(node, Node::Input(_))
                    || (is_linear(deriver, id) && node.operands().as_slice().iter().all(keeps)));
            self.0.push(affine);
        }
    }

    pub(super) fn holds(&self, id: Id) -> bool {
        self.0[id.index()]
    }
}

/// The derivative of each of `nodes` by each of `basis`, which all paths to the symbols cross.
pub(super) fn coefficients(
    deriver: &mut Deriver,
    nodes: &[Id],
    basis: &[Id],
) -> Result<Vec<Vec<Id>>, Error> {
    let mut sorted = basis.to_vec();
    sorted.sort_unstable();
    let is_inner = |id: Id| sorted.binary_search(&id).is_err();
    let (inner, reached): (Vec<Id>, Vec<Id>) = deriver
        .cone(nodes, |_, id| is_inner(id))
        .into_iter()
        .partition(|&id| is_inner(id));
    let mut rows = vec![vec![Id::ZERO; basis.len()]; nodes.len()];
    for (k, &x) in basis
        .iter()
        .enumerate()
        .filter(|(_, x)| reached.binary_search(x).is_ok())
    {
        let tangents = deriver.forward(&inner, &[(x, Id::ONE)])?;
        for (row, &id) in rows.iter_mut().zip(nodes) {
            row[k] = tangents.masked(deriver.graph, id);
        }
    }
    Ok(rows)
}
