//! Factors a Hessian into terms BᵀAB.
//!
//! An energy sees its DoFs through a cut: a few nodes that are affine in them, such as the entries
//! of F. A is the Hessian by the cut, and B the cut's derivative. A fixed sum that the energy is
//! linear in gives one term for each row. Any other fixed sum joins the cut, and its own curvature
//! gives further terms, weighted by the energy's slope in it.

mod affine;
mod contract;
mod cut;
mod term;

pub(crate) use contract::{Hessian, contract};
pub(crate) use term::Term;

use affine::Affinity;
use cut::Cut;

use crate::Error;
use crate::derivative::spectral::Curvature;
use crate::derivative::{Deriver, Guarded};
use crate::graph::{Graph, Id, Node, Table};

/// With more DoFs than this and no cut, summands that share nothing get a term each.
const LARGEST_UNSPLIT: usize = 12;

/// A summand, and its weight, which has no derivative.
type Seed = (Id, Guarded);

/// What is wanted beside the gradient.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    First,
    /// The curvature of each decomposition, which a derivative of the gradient would miss.
    Mixed,
    /// The Hessian's terms.
    Second,
}

/// The derivatives of an energy.
pub(crate) struct Expansion {
    pub(crate) gradient: Vec<Id>,
    pub(crate) terms: Vec<Term>,
    /// Each with the tables that it is summed over.
    pub(crate) curvatures: Vec<(Vec<Table>, Curvature)>,
}

/// Differentiates `energy` by `symbols`.
pub(crate) fn expand(
    graph: &mut Graph,
    energy: Id,
    symbols: &[Id],
    order: Order,
) -> Result<Expansion, Error> {
    let mut factoring = Factoring {
        deriver: Deriver::new(graph, symbols),
        affinity: Affinity::default(),
        symbols,
        terms: Vec::new(),
        curvatures: Vec::new(),
    };
    let gradient = factoring.whole(energy, order)?;
    Ok(Expansion {
        gradient,
        terms: factoring.terms,
        curvatures: factoring.curvatures,
    })
}

struct Factoring<'g> {
    deriver: Deriver<'g>,
    affinity: Affinity,
    symbols: &'g [Id],
    terms: Vec<Term>,
    curvatures: Vec<(Vec<Table>, Curvature)>,
}

impl Factoring<'_> {
    fn whole(&mut self, energy: Id, order: Order) -> Result<Vec<Id>, Error> {
        Ok(self
            .expand(&[(energy, Guarded::always(Id::ONE))], &[], order)?
            .0)
    }

    /// The gradient of a weighted sum inside the loops of `scope`. Fixed sums that do not change in
    /// the innermost loop are handed back, to be expanded once outside it.
    fn expand(
        &mut self,
        seeds: &[Seed],
        scope: &[Table],
        order: Order,
    ) -> Result<(Vec<Id>, Vec<Seed>), Error> {
        let summands = self.summands(seeds)?;
        let (mut leaves, curved): (Vec<Seed>, Vec<Seed>) =
            summands.into_iter().partition(|&(id, _)| self.is_leaf(id));
        for (group, cut) in self.groups(curved, order) {
            leaves.extend(self.differentiate(&group, &cut, scope, order)?);
        }
        let (affine, mut sums): (Vec<Seed>, Vec<Seed>) = leaves
            .into_iter()
            .partition(|&(id, _)| self.affinity.holds(id));

        let cone = self.deriver.cone(&roots(&affine), |_, _| true);
        let adjoints = self.deriver.reverse(&cone, &affine, |_, _| true)?;
        let mut gradient: Vec<Id> = self
            .symbols
            .iter()
            .map(|&x| adjoints.masked(self.deriver.graph, x))
            .collect();

        let mut invariant = Vec::new();
        loop {
            let g = &mut *self.deriver.graph;
            let is_invariant = |sum: Id| {
                scope
                    .last()
                    .is_some_and(|table| g.free(sum) & table.bit() == 0)
            };
            invariant.extend(sums.extract_if(.., |&mut (sum, _)| is_invariant(sum)));
            // The last sum may use earlier ones, so it goes first.
            let Some(Node::Sum(table, _)) = roots(&sums).into_iter().max().map(|id| g.node(id))
            else {
                return Ok((gradient, invariant));
            };
            let mut bodies = Vec::new();
            sums.retain(|&(sum, Guarded { when, value })| match g.node(sum) {
                Node::Sum(t, body) if t == table => {
                    bodies.push((
                        body,
                        Guarded {
                            when,
                            value: g.held(Node::Weight, value),
                        },
                    ));
                    false
                }
                _ => true,
            });
            let (per_row, outer) = self.expand(&bodies, &[scope, &[table]].concat(), order)?;
            let g = &mut *self.deriver.graph;
            for (total, entry) in gradient.iter_mut().zip(per_row) {
                let sum = g.sum(table, entry);
                *total = g.plus(*total, sum);
            }
            sums.extend(
                outer
                    .into_iter()
                    .map(|(sum, weight)| (sum, weight.summed(g, table))),
            );
        }
    }

    /// Multiplies out the linear operations at the top of a weighted sum.
    fn summands(&mut self, seeds: &[Seed]) -> Result<Vec<Seed>, Error> {
        self.affinity.refresh(&mut self.deriver);
        let open =
            |deriver: &Deriver, id: Id| affine::is_linear(deriver, id) && !self.affinity.holds(id);
        let cone = self.deriver.cone(&roots(seeds), open);
        let adjoints = self.deriver.reverse(&cone, seeds, open)?;
        let ends = cone.into_iter().filter(|&id| !open(&self.deriver, id));
        Ok(ends
            .filter_map(|id| Some((id, adjoints.get(id)?)))
            .collect())
    }

    fn is_leaf(&self, id: Id) -> bool {
        self.affinity.holds(id) || matches!(self.deriver.graph.node(id), Node::Sum(..))
    }

    /// Non-linear summands, in the groups that are differentiated together, each with its cut.
    fn groups(&mut self, summands: Vec<Seed>, order: Order) -> Vec<(Vec<Seed>, Cut)> {
        if summands.is_empty() {
            return Vec::new();
        }
        let (cone, cut) = self.cut(&summands, order);
        if order == Order::Second && cut.is_plain && cut.nodes.len() > LARGEST_UNSPLIT {
            let mut links = Vec::new();
            for (k, &id) in cone
                .iter()
                .enumerate()
                .filter(|&(_, &id)| !self.is_leaf(id))
            {
                let mut sources = Vec::new();
                self.deriver.push_sources(id, &mut sources);
                links.extend(
                    sources
                        .iter()
                        .filter_map(|x| Some((k, cone.binary_search(x).ok()?))),
                );
            }
            let weight_of =
                |&k: &usize| summands.binary_search_by_key(&cone[k], |seed| seed.0).ok();
            let mut groups = Vec::new();
            for members in components(cone.len(), links) {
                let group: Vec<Seed> = members
                    .iter()
                    .filter_map(weight_of)
                    .map(|k| summands[k])
                    .collect();
                let (_, own) = self.cut(&group, order);
                groups.push((group, own));
            }
            if groups
                .iter()
                .all(|(_, own)| own.nodes.len() < cut.nodes.len())
            {
                return groups;
            }
        }
        vec![(summands, cut)]
    }

    /// The nodes from the summands down to the first leaves, and the cut under them.
    fn cut(&mut self, summands: &[Seed], order: Order) -> (Vec<Id>, Cut) {
        let cone = self.deriver.graph.reach(&roots(summands), |id, pending| {
            if !self.is_leaf(id) {
                self.deriver.push_sources(id, pending);
            }
        });
        let (frontier, sums): (Vec<Id>, Vec<Id>) = cone
            .iter()
            .filter(|&&id| self.is_leaf(id))
            .partition(|&&id| self.affinity.holds(id));
        let cut = match order {
            Order::Second => Cut::smallest(&mut self.deriver, &frontier, sums),
            Order::First | Order::Mixed => Cut::at(frontier, sums),
        };
        (cone, cut)
    }

    /// Differentiates the summands by the leaves of the cut, and gives the slope in each.
    fn differentiate(
        &mut self,
        summands: &[Seed],
        cut: &Cut,
        scope: &[Table],
        order: Order,
    ) -> Result<Vec<Seed>, Error> {
        let leaves = [&cut.nodes[..], &cut.sums].concat();
        let variables: Vec<Id> = leaves
            .iter()
            .map(|&id| self.deriver.graph.intern(Node::Variable(id)))
            .collect();
        let marked = self
            .deriver
            .with_variables(&roots(summands), &leaves, &variables);
        let seeds: Vec<Seed> = marked
            .iter()
            .zip(summands)
            .map(|(&id, seed)| (id, seed.1))
            .collect();
        let cone = self.deriver.local_cone(&marked);
        let adjoints = self.deriver.reverse(&cone, &seeds, |_, _| true)?;

        if order != Order::First {
            let mut calls: Vec<Id> = cone
                .iter()
                .filter_map(|&id| match self.deriver.graph.node(id) {
                    Node::Part(call, _) => adjoints.get(id).map(|_| call),
                    _ => None,
                })
                .collect();
            calls.sort_unstable();
            calls.dedup();
            let curvatures = calls
                .into_iter()
                .map(|call| self.deriver.curvature(call, &adjoints));
            let curvatures = curvatures.collect::<Result<Vec<_>, _>>()?;
            if order == Order::Mixed {
                self.curvatures.extend(
                    curvatures
                        .into_iter()
                        .map(|curvature| (scope.to_vec(), curvature)),
                );
            } else {
                let local = term::Local {
                    roots: &marked,
                    variables: &variables,
                    adjoints: &adjoints,
                    curvatures,
                };
                let term = self.term(&local, cut, scope)?;
                self.terms.extend(term);
            }
        }
        Ok(leaves
            .into_iter()
            .zip(variables)
            .filter_map(|(leaf, x)| Some((leaf, adjoints.get(x)?)))
            .collect())
    }
}

fn roots(seeds: &[Seed]) -> Vec<Id> {
    seeds.iter().map(|&(id, _)| id).collect()
}

/// The connected components of `0..count`, each ascending.
fn components(count: usize, links: impl IntoIterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    fn find(parent: &mut [usize], mut k: usize) -> usize {
        while parent[k] != k {
            parent[k] = parent[parent[k]];
            k = parent[k];
        }
        k
    }
    let mut parent: Vec<usize> = (0..count).collect();
    for (a, b) in links {
        let (a, b) = (find(&mut parent, a), find(&mut parent, b));
        parent[a.max(b)] = a.min(b);
    }
    let mut members = vec![Vec::new(); count];
    for k in 0..count {
        members[find(&mut parent, k)].push(k);
    }
    members.retain(|component| !component.is_empty());
    members
}
