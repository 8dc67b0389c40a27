//! Values that are exactly zero outside a condition, and their sums.

use crate::graph::{Graph, Id, Table};

/// Beyond this many guards on one sum, no pairs of opposite ones are looked for.
const MOST_PAIRED: usize = 24;

/// `value` where `when` holds. Elsewhere it stands for zero, whatever `value` is there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guarded {
    pub(crate) when: Id,
    pub(crate) value: Id,
}

impl Guarded {
    pub(crate) fn always(value: Id) -> Self {
        Self {
            when: Id::TRUE,
            value,
        }
    }

    /// As a plain number.
    pub(crate) fn masked(self, graph: &mut Graph) -> Id {
        graph.select(self.when, self.value, Id::ZERO)
    }

    /// Its sum over a table's rows, which is guarded by any row's guard.
    pub(crate) fn summed(self, graph: &mut Graph, table: Table) -> Self {
        let (mut when, mut per_row) = (Id::TRUE, Id::TRUE);
        for condition in graph.conjuncts(self.when) {
            let side = if graph.free(condition) & table.bit() == 0 {
                &mut when
            } else {
                &mut per_row
            };
            *side = graph.and(*side, condition);
        }
        let body = graph.select(per_row, self.value, Id::ZERO);
        if per_row != Id::TRUE {
            let one = graph.select(per_row, Id::ONE, Id::ZERO);
            let count = graph.sum(table, one);
            let any = graph.less(Id::ZERO, count);
            when = graph.and(when, any);
        }
        Self {
            when,
            value: graph.sum(table, body),
        }
    }
}

/// `guard && condition`, without repeats.
pub(super) fn restrict(graph: &mut Graph, mut guard: Id, condition: Id) -> Id {
    if condition == Id::TRUE || guard == Id::TRUE {
        return graph.and(guard, condition);
    }
    let held = graph.conjuncts(guard);
    for part in graph.conjuncts(condition) {
        if held.iter().any(|&other| graph.are_opposite(other, part)) {
            return Id::FALSE;
        } else if !held.contains(&part) {
            guard = graph.and(guard, part);
        }
    }
    guard
}

/// Adds `term` to the one of `terms` with the same guard, or beside them.
pub(super) fn collect(graph: &mut Graph, terms: &mut Vec<Guarded>, term: Guarded) {
    if term.when == Id::FALSE || graph.is_zero(term.value) {
        return;
    }
    for other in terms.iter_mut().rev().take(MOST_PAIRED) {
        if other.when.0 == term.when.0 {
            other.value = graph.plus(other.value, term.value);
            return;
        }
    }
    terms.push(term);
}

/// The sum of `terms`, which it empties. The two arms of a branch join into one selection.
pub(super) fn total(graph: &mut Graph, terms: &mut Vec<Guarded>) -> Option<Guarded> {
    while terms.len() > 1 {
        let (i, j) = opposite_pair(graph, terms).unwrap_or((terms.len() - 2, terms.len() - 1));
        let (b, a) = (terms.remove(j), terms.remove(i));
        let sum = add(graph, a, b);
        collect(graph, terms, sum);
    }
    terms.pop().filter(|term| !graph.is_zero(term.value))
}

fn opposite_pair(graph: &Graph, terms: &[Guarded]) -> Option<(usize, usize)> {
    if !(3..=MOST_PAIRED).contains(&terms.len()) {
        return None;
    }
    let guards: Vec<Vec<Id>> = terms
        .iter()
        .map(|term| graph.conjuncts(term.when))
        .collect();
    let mut pairs = (0..terms.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
    pairs.find(|&(i, j)| {
        match (
            &without(&guards[i], &guards[j])[..],
            &without(&guards[j], &guards[i])[..],
        ) {
            (&[a], &[b]) => graph.are_opposite(a, b),
            _ => false,
        }
    })
}

fn without(all: &[Id], dropped: &[Id]) -> Vec<Id> {
    all.iter()
        .copied()
        .filter(|id| !dropped.contains(id))
        .collect()
}

fn add(graph: &mut Graph, a: Guarded, b: Guarded) -> Guarded {
    let (first, second) = (graph.conjuncts(a.when), graph.conjuncts(b.when));
    let (own_a, own_b) = (without(&first, &second), without(&second, &first));
    let shared = without(&first, &own_a);
    let [shared, own_a, own_b] = [shared, own_a, own_b]
        .map(|parts| parts.into_iter().fold(Id::TRUE, |all, c| graph.and(all, c)));
    if graph.are_opposite(own_a, own_b) {
        return Guarded {
            when: shared,
            value: graph.select(own_a, a.value, b.value),
        };
    }
    let either = graph.or(own_a, own_b);
    let (x, y) = (
        graph.select(own_a, a.value, Id::ZERO),
        graph.select(own_b, b.value, Id::ZERO),
    );
    Guarded {
        when: graph.and(shared, either),
        value: graph.plus(x, y),
    }
}
