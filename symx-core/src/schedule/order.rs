//! Orders the nodes of a phase: each near its first use, and a costly arm of a branch in one run
//! that is skipped when no lane takes it.
//!
//! A skipped run leaves stale numbers behind. They reach only selections that discard them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::graph::{Binary, Graph, Id, Node, Unary};

/// A run that costs fewer additions than this is cheaper than the test that would skip it.
const CHEAPEST_SKIPPED: usize = 40;
/// A guard tests at most this many conditions.
const MOST_CONDITIONS: usize = 6;

/// Conditions, sorted, each with the value that it must have.
pub(super) type Guard = Vec<(Id, bool)>;

/// Nodes that matter only in the lanes that meet the guard.
pub(super) struct Run {
    pub(super) guard: Guard,
    pub(super) nodes: Vec<Id>,
}

/// For each node, conditions that hold in every lane where its value matters.
pub(super) struct Guards {
    sets: Vec<Guard>,
    /// One more than the place of each node's set, or 0 before any use of the node is met.
    of: Vec<usize>,
}

/// The entry of `Guards::of` for the empty set.
const ALWAYS: usize = 1;

impl Guards {
    pub(super) fn new(
        g: &Graph,
        cone: &[Id],
        results: impl Iterator<Item = Id>,
        is_plain: impl Fn(Id) -> bool,
    ) -> Self {
        let mut guards = Self {
            sets: vec![Vec::new()],
            of: vec![0; g.len()],
        };
        let mut known = FxHashMap::from_iter([(Vec::new(), ALWAYS)]);
        let mut intern = |sets: &mut Vec<Guard>, set: Guard| {
            *known.entry(set).or_insert_with_key(|set| {
                sets.push(set.clone());
                sets.len()
            })
        };
        results.for_each(|id| guards.of[id.index()] = ALWAYS);
        for &id in cone.iter().rev() {
            let node = g.node(id);
            let own = if is_plain(id) {
                guards.of[id.index()]
            } else {
                ALWAYS
            };
            for (k, &x) in node.operands().as_slice().iter().enumerate() {
                let old = guards.of[x.index()];
                if old == ALWAYS {
                    continue;
                }
                let mut new = own;
                if let Node::Select(condition, ..) = node
                    && k > 0
                    && is_plain(id)
                {
                    let set = narrowed(g, &guards.sets[own - 1], condition, k == 1);
                    new = intern(&mut guards.sets, set);
                }
                if old != 0 && old != new {
                    let mut shared = guards.sets[new - 1].clone();
                    shared.retain(|condition| guards.sets[old - 1].contains(condition));
                    new = intern(&mut guards.sets, shared);
                }
                guards.of[x.index()] = new;
            }
        }
        guards
    }

    /// `nodes`, which are ascending, in an order that puts operands and guards first.
    pub(super) fn runs(&self, g: &Graph, nodes: &[Id], is_known: impl Fn(Id) -> bool) -> Vec<Run> {
        let order = depth_first(g, nodes);
        let (guards, groups) = self.groups(g, &order, is_known);
        if guards.len() == 1 {
            return vec![Run {
                guard: Vec::new(),
                nodes: order,
            }];
        }

        // List scheduling, which stays with one guard for as long as it has a node ready.
        let rank: FxHashMap<Id, usize> = order.iter().copied().zip(0..).collect();
        let (mut waiting, mut users) = (vec![0; order.len()], vec![Vec::new(); order.len()]);
        let mut ready = vec![BinaryHeap::new(); guards.len()];
        for (k, &id) in order.iter().enumerate() {
            let operands = g.node(id).operands();
            for x in operands
                .as_slice()
                .iter()
                .chain(guards[groups[k]].iter().map(|(condition, _)| condition))
            {
                if let Some(&earlier) = rank.get(x) {
                    waiting[k] += 1;
                    users[earlier].push(k);
                }
            }
            if waiting[k] == 0 {
                ready[groups[k]].push(Reverse(k));
            }
        }
        let mut runs: Vec<Run> = Vec::new();
        while let Some(group) = ready.iter().position(|heap| !heap.is_empty()) {
            let mut nodes = Vec::new();
            while let Some(Reverse(k)) = ready[group].pop() {
                nodes.push(order[k]);
                for &user in &users[k] {
                    waiting[user] -= 1;
                    if waiting[user] == 0 {
                        ready[groups[user]].push(Reverse(user));
                    }
                }
            }
            let is_costly =
                nodes.iter().map(|&id| cost(g.node(id))).sum::<usize>() >= CHEAPEST_SKIPPED;
            let guard = if is_costly {
                guards[group].clone()
            } else {
                Vec::new()
            };
            match runs.last_mut() {
                Some(last) if last.guard == guard => last.nodes.extend(nodes),
                _ => runs.push(Run { guard, nodes }),
            }
        }
        runs
    }

    /// The guards that are worth a test, the empty one first, and the strictest for each node.
    fn groups(
        &self,
        g: &Graph,
        nodes: &[Id],
        is_known: impl Fn(Id) -> bool,
    ) -> (Vec<Guard>, Vec<usize>) {
        let mut costs = vec![0; self.sets.len()];
        for &id in nodes {
            costs[self.of[id.index()] - 1] += cost(g.node(id));
        }
        let mut guards = vec![Vec::new()];
        for (set, _) in self
            .sets
            .iter()
            .zip(&costs)
            .filter(|&(_, &cost)| cost >= CHEAPEST_SKIPPED)
        {
            let guard: Guard = set
                .iter()
                .copied()
                .filter(|&(condition, _)| is_known(condition))
                .collect();
            if !guards.contains(&guard) {
                guards.push(guard);
            }
        }
        let strictest = |(set, &cost): (&Guard, &usize)| {
            let implied = (0..guards.len())
                .filter(|&k| cost > 0 && guards[k].iter().all(|c| set.contains(c)));
            implied.max_by_key(|&k| guards[k].len()).unwrap_or(0)
        };
        let group_of: Vec<usize> = self.sets.iter().zip(&costs).map(strictest).collect();
        let groups = nodes
            .iter()
            .map(|id| group_of[self.of[id.index()] - 1])
            .collect();
        (guards, groups)
    }
}

/// The guard of one arm of a selection.
fn narrowed(g: &Graph, guard: &Guard, condition: Id, value: bool) -> Guard {
    let mut guard = guard.clone();
    for part in if value {
        g.conjuncts(condition)
    } else {
        vec![condition]
    } {
        let literal = match g.node(part) {
            Node::Unary(Unary::Not, negated) => (negated, !value),
            _ => (part, value),
        };
        if guard.len() < MOST_CONDITIONS && !guard.contains(&literal) {
            guard.push(literal);
        }
    }
    guard.sort_unstable();
    guard
}

/// The nodes in the order of a depth-first walk from those that no other one reads.
fn depth_first(g: &Graph, nodes: &[Id]) -> Vec<Id> {
    #[derive(Clone, Copy)]
    enum State {
        Done,
        Unread,
        Read,
    }
    let mut state = vec![State::Done; nodes.last().map_or(0, |id| id.index() + 1)];
    for &id in nodes {
        state[id.index()] = State::Unread;
        for &x in g.node(id).operands().as_slice() {
            if matches!(state[x.index()], State::Unread) {
                state[x.index()] = State::Read;
            }
        }
    }
    let ends = nodes
        .iter()
        .rev()
        .filter(|id| matches!(state[id.index()], State::Unread));
    let mut pending: Vec<(Id, bool)> = ends.map(|&id| (id, false)).collect();
    let mut order = Vec::with_capacity(nodes.len());
    while let Some((id, expanded)) = pending.pop() {
        if expanded {
            order.push(id);
        } else if !matches!(state[id.index()], State::Done) {
            state[id.index()] = State::Done;
            pending.push((id, true));
            let (before, operands) = (pending.len(), g.node(id).operands());
            pending.extend(operands.as_slice().iter().map(|&x| (x, false)));
            // The oldest operand first: in a long sum that is the rest of the sum.
            pending[before..].sort_unstable_by_key(|&(x, _)| Reverse(x));
        }
    }
    order
}

/// About how many additions a node costs.
fn cost(node: Node) -> usize {
    match node {
        Node::Unary(Unary::Neg | Unary::Not | Unary::Abs | Unary::Signum, _) => 1,
        Node::Unary(Unary::Recip | Unary::Sqrt, _) | Node::Binary(Binary::Div, ..) => 12,
        Node::Unary(..)
        | Node::Binary(Binary::Powf | Binary::Atan2 | Binary::Hypot, ..)
        | Node::External { .. } => CHEAPEST_SKIPPED,
        _ => 1,
    }
}
