//! A problem confined to a few free nodes, so that its cost follows their number.
//!
//! The *rim* is the other nodes that their elements read, which are held. Free nodes and rim get
//! numbers of their own, and each binding is narrowed to the elements that reach a free node.

use super::Problem;
use super::model::Scope;
use crate::assembly::{Assembler, Bound};
use crate::binding::{Access, Source};
use crate::matrix::Layout;
use crate::{Error, Report, parallel};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

const OUTSIDE: u32 = u32::MAX;
/// The rim may grow by a quarter and by so many nodes, as new contacts reach further.
const SPARE: usize = 100;
/// The elements that one task looks through.
const STRIP: usize = 4096;

/// The nodes of one set.
#[derive(Default)]
struct Nodes {
    /// For each node of the whole, its number in the region.
    places: Vec<u32>,
    /// The reverse of that, with the `free` nodes first.
    members: Vec<u32>,
    free: usize,
    dofs: Vec<f64>,
}

impl Nodes {
    fn is_free(&self, node: usize) -> bool {
        (self.places.get(node)).is_some_and(|&place| (place as usize) < self.free)
    }

    /// The number of a node, which joins the rim if it is new.
    fn admit(&mut self, node: usize) -> Option<u32> {
        let place = self.places.get_mut(node)?;
        if *place == OUTSIDE {
            *place = self.members.len() as u32;
            self.members.push(node as u32);
        }
        Some(*place)
    }
}

/// What counts of one energy.
#[derive(Default)]
struct Selection {
    /// Its number of elements, while its connectivity lasts. One that changes counts whole, or the
    /// part that is left out would not be a constant.
    lasting: Option<usize>,
    /// The elements that reach a free node, once they have been looked for.
    elements: Option<Vec<u32>>,
    /// For each source, the entries that those read.
    indices: Vec<Vec<u32>>,
}

impl Selection {
    fn refresh(&mut self, sources: &[Source], count: usize, sets: &mut [Nodes]) -> Option<()> {
        self.lasting.take_if(|lasting| *lasting != count);
        if self.lasting.is_some() && self.elements.is_some() {
            return Some(());
        }
        self.elements = (self.lasting).map(|_| reaching(sources, count, sets));
        self.indices.resize_with(sources.len(), Vec::new);
        for (source, indices) in sources.iter().zip(&mut self.indices) {
            indices.clear();
            if !is_renumbered(source, self.elements.is_some()) {
                continue;
            }
            for i in 0..self.elements.as_ref().map_or(count, Vec::len) {
                let element = self.elements.as_ref().map_or(i, |list| list[i] as usize);
                for entry in (0..source.arity).map(|k| source.entry(element, k)) {
                    indices.push(match source.set {
                        Some(set) => sets[set.index].admit(entry)?,
                        None => entry as u32,
                    });
                }
            }
        }
        Some(())
    }
}

/// Those of `count` elements that read a free node.
fn reaching(sources: &[Source], count: usize, sets: &[Nodes]) -> Vec<u32> {
    let strips = parallel::map((0..count).step_by(STRIP), |_, first| {
        let mut flags = vec![false; STRIP.min(count - first)];
        for source in sources {
            let Some(nodes) = source.set.map(|set| &sets[set.index]) else {
                continue;
            };
            for k in 0..source.arity {
                for (element, flag) in (first..).zip(&mut flags) {
                    *flag |= nodes.is_free(source.entry(element, k));
                }
            }
        }
        Vec::from_iter((first as u32..).zip(flags).filter(|e| e.1).map(|e| e.0))
    });
    strips.concat()
}

/// DoFs always get new indices, and arrays of data do if only some elements are `chosen`.
fn is_renumbered(source: &Source, chosen: bool) -> bool {
    source.set.is_some() || (chosen && source.len().is_some())
}

pub(super) struct Region {
    /// It is empty until the first binding has shown how wide the rim is.
    layout: Layout,
    sets: Vec<Nodes>,
    energies: Vec<Selection>,
    pub held: Vec<bool>,
}

impl Region {
    fn new(whole: &Assembler, free: &[bool]) -> Self {
        let sets = whole.layout.sets.iter().map(|set| {
            let mut nodes = Nodes {
                places: vec![OUTSIDE; set.nodes],
                ..Nodes::default()
            };
            for node in (0..set.nodes).filter(|node| free[set.first_node + node]) {
                nodes.admit(node);
            }
            nodes.free = nodes.members.len();
            nodes
        });
        let selection = |lasting| Selection {
            lasting,
            ..Selection::default()
        };
        Self {
            layout: Layout::default(),
            sets: sets.collect(),
            energies: whole.lasting_counts().map(selection).collect(),
            held: Vec::new(),
        }
    }

    /// Holds the rim, its spare room and what is `held` in the `whole`. Returns each free DoF's
    /// place in the whole and in the region.
    fn hold(&mut self, whole: &Layout, held: &[bool]) -> Vec<[usize; 2]> {
        let mut places = Vec::new();
        for ((nodes, own), set) in self.sets.iter().zip(&self.layout.sets).zip(&whole.sets) {
            let starts = nodes.members[..nodes.free]
                .iter()
                .map(|&node| set.offset + node as usize * set.size);
            let dofs = starts.flat_map(|start| start..start + set.size);
            places.extend(dofs.zip(own.offset..).map(<[usize; 2]>::from));
        }
        self.held = vec![true; self.layout.dofs()];
        places
            .iter()
            .for_each(|&[dof, own]| self.held[own] = held[dof]);
        places
    }

    /// Narrows a binding of the whole, whose DoFs are the `arrays` with the `layout`, and makes
    /// that the region's.
    pub fn narrow<'a>(
        &'a mut self,
        bound: &mut Bound<'a>,
        arrays: &[&[f64]],
        layout: &mut Layout,
    ) -> Result<(), Error> {
        let outgrown = || Error::Invalid("an element reaches beyond the region".into());
        let selections = &mut self.energies[bound.scope.clone()];
        for (selection, (sources, count)) in selections.iter_mut().zip(&bound.energies) {
            let sources = &bound.sources[sources.clone()];
            (selection.refresh(sources, *count, &mut self.sets)).ok_or_else(outgrown)?;
        }
        for (index, (set, whole)) in self.sets.iter_mut().zip(&layout.sets).enumerate() {
            if self.layout.sets.len() == index {
                let room = set.members.len() + (set.members.len() - set.free) / 4 + SPARE;
                self.layout.push(room.min(whole.nodes), whole.size);
            }
            let own = self.layout.sets[index];
            if set.members.len() > own.nodes || set.places.len() != whole.nodes {
                return Err(outgrown());
            }
            set.dofs.resize(own.range().len(), 0.0);
            for (dofs, &node) in set.dofs.chunks_mut(own.size).zip(&set.members) {
                dofs.copy_from_slice(&arrays[index][node as usize * own.size..][..own.size]);
            }
        }
        layout.clone_from(&self.layout);
        for (selection, (sources, count)) in selections.iter().zip(&mut bound.energies) {
            *count = selection.elements.as_ref().map_or(*count, Vec::len);
            let sources = bound.sources[sources.clone()].iter_mut();
            for (source, indices) in sources.zip(&selection.indices) {
                if let Some(set) = source.set {
                    source.data = &self.sets[set.index].dofs;
                }
                if is_renumbered(source, selection.elements.is_some()) {
                    source.access = Access::At(indices);
                }
            }
        }
        Ok(())
    }

    /// The DoFs of one set at the last binding.
    pub fn dofs(&self, set: usize) -> &[f64] {
        &self.sets[set].dofs
    }

    /// Copies the free nodes of one set from a vector of the region to an array of the whole.
    pub fn spread(&self, set: usize, vector: &[f64], array: &mut [f64]) -> Result<(), Error> {
        let (nodes, own) = (&self.sets[set], self.layout.sets[set]);
        if array.len() != nodes.places.len() * own.size {
            return Err(Error::resized());
        }
        let entries = vector[own.range()].chunks(own.size);
        for (entry, &node) in entries.zip(&nodes.members[..nodes.free]) {
            array[node as usize * own.size..][..own.size].copy_from_slice(entry);
        }
        Ok(())
    }
}

/// Work on a confined problem. It is told each free DoF's place in the whole and in the region.
type Work<'a, S> = dyn FnMut(&mut Problem<S>, &mut S, &[[usize; 2]]) -> Result<Report, Error> + 'a;

impl<S> Problem<S> {
    /// Whether all terms are ordinary elements, and the solvers are the built-in ones.
    pub(crate) fn can_confine(&self) -> bool {
        let mut energies = self.assembler.energies.iter();
        self.model.region.is_none()
            && self.model.directs.is_empty()
            && self.model.constraints.is_empty()
            && self.model.preconditioner.is_none()
            && energies.all(|energy| energy.signature.member.is_none())
    }

    /// Lends `work` the problem of the nodes that are `free`. There is a flag for each node of each
    /// set in turn.
    pub(crate) fn confined(
        &mut self,
        state: &mut S,
        free: &[bool],
        work: &mut Work<'_, S>,
    ) -> Result<Report, Error> {
        self.model.region = Some(Region::new(&self.assembler, free));
        let blank = self.assembler.blank();
        let whole = std::mem::replace(&mut self.assembler, blank);
        let held = std::mem::take(&mut self.held);
        // A problem that outlives a panic of the user's code must be whole again.
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            self.model.bind(state, &mut self.assembler, Scope::All(0))?;
            let places =
                (self.model.region.as_mut()).map(|region| region.hold(&whole.layout, &held));
            work(self, state, &places.unwrap_or_default())
        }));
        (self.assembler, self.held, self.model.region) = (whole, held, None);
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }
}
