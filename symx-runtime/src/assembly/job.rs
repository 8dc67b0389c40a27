//! One energy bound to the user's arrays for one evaluation, and how its elements fall into batches.

use std::ops::Range;

use super::signature::Signature;
use super::transfer::Routines;
use crate::Error;
use crate::binding::Source;
use crate::kernel::Projection;
use crate::lanes::MAX_WIDTH;
use crate::matrix::Layout;

/// Which elements have their Hessian projected.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Projecting<'a> {
    None,
    All,
    /// Those that touch a marked node. There is one flag for each node of each set in turn.
    Marked(&'a [bool]),
}

/// The bound parameters of the energies that an evaluation covers.
pub(crate) struct Bound<'a> {
    pub sources: Vec<Source<'a>>,
    /// The energies covered.
    pub scope: Range<usize>,
    /// For each of them, its sources and its number of elements.
    pub energies: Vec<(Range<usize>, usize)>,
    /// Whether direct additions count.
    pub direct: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub signature: &'a Signature,
    pub projection: Projection,
    pub sources: &'a [Source<'a>],
    pub elements: usize,
    pub layout: &'a Layout,
    pub routines: &'a dyn Routines,
    /// Whether the whole evaluation is worth sharing among threads.
    pub parallel: bool,
}

impl<'a> Job<'a> {
    /// The sources that are bound to DoFs, with their places.
    pub fn dof_sources(&self) -> impl Iterator<Item = (usize, &'a Source<'a>)> + use<'a> {
        let sources = self.sources.iter().enumerate();
        sources.filter(|(_, source)| source.set.is_some())
    }

    pub fn parameter_name(&self, source: usize) -> &'static str {
        self.signature.kernel.parameters[source].name
    }

    /// The error for the first index of `element` that is out of range.
    pub fn check_indices(&self, element: usize) -> Result<(), Error> {
        for (index, source) in self.sources.iter().enumerate() {
            let indices = source.indices().iter().skip(element * source.arity);
            let mut indices = indices.take(source.arity).map(|&index| index as usize);
            if let Some(bad) = indices.find(|&index| index >= source.entries()) {
                return Err(Error::IndexOutOfRange {
                    energy: self.signature.kernel.name,
                    parameter: self.parameter_name(index),
                    element,
                    index: bad,
                    len: source.entries(),
                });
            }
        }
        Ok(())
    }

    /// The first parameter of `element` that holds a number for which `is_bad` holds.
    pub fn find_input(&self, element: usize, is_bad: fn(f64) -> bool) -> Option<&'static str> {
        let holds = |source: &Source| {
            let mut entries = (0..source.arity).map(|k| source.numbers(element, k));
            entries.any(|numbers| numbers.iter().copied().any(is_bad))
        };
        let source = self.sources.iter().position(holds)?;
        Some(self.parameter_name(source))
    }

    #[cold]
    pub fn non_finite(&self, element: Option<usize>, quantity: &'static str) -> Error {
        let input = |element| {
            let nan = self.find_input(element, f64::is_nan);
            nan.or_else(|| self.find_input(element, f64::is_infinite))
        };
        Error::NonFinite {
            energy: self.signature.kernel.name,
            element,
            quantity,
            parameter: element.and_then(input),
        }
    }

    /// Calls `visit` with the set and the node of each of the element's DoF nodes.
    #[inline]
    pub fn visit_nodes(&self, element: usize, mut visit: impl FnMut(usize, usize)) {
        for (_, source) in self.dof_sources() {
            let set = source.set_index();
            (0..source.arity).for_each(|k| visit(set, source.entry(element, k)));
        }
    }

    /// The lanes to project, as bits.
    pub fn projected_lanes(&self, projecting: Projecting, ids: &[u32]) -> u32 {
        match projecting {
            _ if self.projection == Projection::None => 0,
            Projecting::None => 0,
            Projecting::All => (1 << ids.len()) - 1,
            Projecting::Marked(marks) => {
                let mut bits = 0;
                for (lane, &id) in ids.iter().enumerate() {
                    self.visit_nodes(id as usize, |set, node| {
                        bits |= u32::from(marks[self.layout.sets[set].first_node + node]) << lane;
                    });
                }
                bits
            }
        }
    }

    /// Sources that read a global vector where the DoF parameters read the DoFs.
    pub fn directed(&self, direction: &'a [f64]) -> Vec<Source<'a>> {
        let directed = |(_, source): (usize, &Source<'a>)| Source {
            data: &direction[self.layout.sets[source.set_index()].range()],
            ..source.clone()
        };
        self.dof_sources().map(directed).collect()
    }

    /// Calls `task` with each batch of the elements in `range` whose bit is set in `active`.
    pub fn batches(
        &self,
        range: Range<usize>,
        active: Option<&[u64]>,
        task: &mut dyn FnMut(&[u32]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let width = self.routines.width();
        let Some(active) = active else {
            return range.clone().step_by(width).try_for_each(|first| {
                let ids: [u32; MAX_WIDTH] = std::array::from_fn(|lane| (first + lane) as u32);
                task(&ids[..width.min(range.end - first)])
            });
        };
        let (mut ids, mut len) = ([0; MAX_WIDTH], 0);
        for id in set_bits(active, range) {
            (ids[len], len) = (id, len + 1);
            if len == width {
                task(&ids[..std::mem::take(&mut len)])?;
            }
        }
        if len > 0 { task(&ids[..len]) } else { Ok(()) }
    }
}

/// The places of the set bits within `range`, which starts at a word and ends at one or at the end.
pub(super) fn set_bits(words: &[u64], range: Range<usize>) -> impl Iterator<Item = u32> {
    (range.start / 64..range.end.div_ceil(64)).flat_map(|word| {
        let lower = |bits: &u64| Some(bits & bits.wrapping_sub(1));
        std::iter::successors(Some(words[word]), lower)
            .take_while(|&bits| bits != 0)
            .map(move |bits| word as u32 * 64 + bits.trailing_zeros())
    })
}
