//! Cuts an energy's elements into chunks, and gives each node and block of a chunk a slot.
//!
//! A plan is kept for as long as the energy's connectivity stays the same.

mod chunk;
mod clustering;
mod coupling;
mod members;
mod numbering;

pub(crate) use chunk::{AHEAD, BlockList, BlockMap, Chunk, NodeList, Place, Slots, list_blocks};
pub(crate) use coupling::{Coupling, PartCoupling};
pub(crate) use numbering::Sorter;

use crate::Error;
use crate::assembly::batch::{Job, set_bits};
use crate::lanes::MAX_WIDTH;
use crate::memory::replace;
use crate::parallel::{Pool, each, join};
use crate::stamp::fresh_stamp;
use clustering::clustered;

/// An element's node pairs must fit the 16-bit slots of a chunk.
pub(crate) const MAX_NODES: usize = 361;

/// A connectivity that stays for this many evaluations is worth sorting.
const LASTING: u32 = 32;

/// A copy of what one DoF parameter was bound to.
#[derive(Default)]
struct Snapshot {
    set: usize,
    indices: Vec<u32>,
    /// The nodes that its set must have.
    needs: usize,
}

#[derive(Default)]
pub(crate) struct Plan {
    /// It changes with the connectivity, and is 0 while there is no plan.
    pub stamp: u64,
    pub chunks: Vec<Chunk>,
    pub coupling: Coupling,
    pub elements: usize,
    snapshots: Vec<Snapshot>,
    active: Vec<u64>,
    offsets: Vec<u32>,
    breaks: Vec<u32>,
    has_blocks: bool,
    /// Evaluations since the last change; `None` before the first.
    age: Option<u32>,
    /// Whether sorting was put off until the connectivity proves to last.
    unsorted: bool,
}

impl Plan {
    /// Rebuilds the plan if the job's elements are not those it was built for.
    /// No chunk reaches across one of the ascending `breaks`.
    pub fn refresh(
        &mut self,
        job: &Job,
        active: Option<&[u64]>,
        breaks: &[u32],
        sorters: &Pool<Sorter>,
    ) -> Result<(), Error> {
        if job.elements == 0 {
            if self.stamp != 0 || !self.snapshots.is_empty() {
                *self = Self::default();
                self.age = Some(0);
            }
            return Ok(());
        }
        let lasting = self.age.is_none_or(|age| age >= LASTING);
        if self.matches(job, active) && self.breaks == breaks {
            self.age = self.age.map(|age| age.saturating_add(1));
            if !(lasting && std::mem::take(&mut self.unsorted) && self.is_scattered(job)) {
                return Ok(());
            }
        } else {
            (self.stamp, self.age) = (0, Some(0));
            replace(&mut self.breaks, breaks);
            self.record(job, active)?;
        }
        (self.stamp, self.has_blocks) = (0, false);
        let ids: Vec<u32> = match active {
            Some(active) => set_bits(active, 0..job.elements).collect(),
            None => (0..job.elements as u32).collect(),
        };
        if job.signature.member.is_some() {
            self.divide(job, members::divide(job, &ids), sorters);
        } else {
            let len = chunk_len(job, ids.len());
            self.divide(job, cut(&ids, len, breaks), sorters);
            self.unsorted = !lasting && is_worth_sorting(job, ids.len());
            if lasting && is_worth_sorting(job, ids.len()) && self.is_scattered(job) {
                let mut ids = clustered(job, &ids, len);
                ids.sort_by_key(|id| breaks.partition_point(|start| start <= id));
                self.divide(job, cut(&ids, len, breaks), sorters);
            }
        }
        self.stamp = fresh_stamp();
        Ok(())
    }

    fn matches(&self, job: &Job, active: Option<&[u64]>) -> bool {
        let mut pairs = self.snapshots.iter().zip(job.dof_sources());
        self.stamp != 0
            && self.elements == job.elements
            && self.active == active.unwrap_or_default()
            && self.offsets == job.offsets
            && pairs.all(|(snapshot, source)| {
                snapshot.set == source.set_index()
                    && snapshot.needs <= source.entries()
                    && snapshot.indices.len() == source.indices().len()
                    && equal(&snapshot.indices, source.indices(), job.parallel)
            })
    }

    /// Copies the connectivity and checks its range.
    fn record(&mut self, job: &Job, active: Option<&[u64]>) -> Result<(), Error> {
        self.elements = job.elements;
        replace(&mut self.offsets, job.offsets);
        replace(&mut self.active, active.unwrap_or_default());
        self.snapshots
            .resize_with(job.dof_sources().count(), Snapshot::default);
        for (snapshot, source) in self.snapshots.iter_mut().zip(job.dof_sources()) {
            let last = source.indices().iter().copied().reduce(u32::max);
            snapshot.needs = last.map_or(0, |last| (last as usize).saturating_add(1));
            if snapshot.needs > source.entries() {
                (0..job.elements).try_for_each(|element| job.check_indices(element))?;
            }
            snapshot.set = source.set_index();
            replace(&mut snapshot.indices, source.indices());
        }
        if job.signature.member.is_none() {
            self.coupling = Coupling::new(job);
        }
        Ok(())
    }

    fn divide(&mut self, job: &Job, pieces: Vec<&[u32]>, sorters: &Pool<Sorter>) {
        self.chunks.resize_with(pieces.len(), Chunk::default);
        each(job.parallel, &mut self.chunks, &|index, chunk| {
            let ids = pieces[index];
            if chunk.ids.capacity() > 4 * ids.len() {
                *chunk = Chunk::default();
            }
            replace(&mut chunk.ids, ids);
            match job.signature.member {
                Some(_) => members::number_nodes(chunk, job),
                None => sorters.lend(|sorter| sorter.number_nodes(job, &self.coupling, chunk)),
            }
        });
    }

    /// Whether the mean node lies in so many chunks that sorting the elements pays.
    fn is_scattered(&self, job: &Job) -> bool {
        let (mut seen, mut listed, mut distinct) = (vec![false; job.layout.nodes()], 0, 0);
        for list in self.chunks.iter().flat_map(|chunk| &chunk.nodes) {
            let seen = &mut seen[job.layout.sets[list.set].first_node..];
            listed += list.nodes.len();
            for &node in &list.nodes {
                distinct += usize::from(!std::mem::replace(&mut seen[node as usize], true));
            }
        }
        listed > 3 * distinct
    }

    /// Lists each chunk's blocks, which only a Hessian needs.
    pub fn number_blocks(&mut self, job: &Job, sorters: &Pool<Sorter>) {
        if !self.has_blocks && !self.chunks.is_empty() {
            each(
                job.parallel,
                &mut self.chunks,
                &|_, chunk| match job.signature.member {
                    Some(_) => members::number_blocks(chunk, job),
                    None => sorters.lend(|sorter| sorter.number_blocks(job, &self.coupling, chunk)),
                },
            );
            self.has_blocks = true;
        }
    }
}

/// Cuts `ids` into pieces of at most `len`. Those below each of the `breaks` come first, and end one.
fn cut<'a>(mut ids: &'a [u32], len: usize, breaks: &[u32]) -> Vec<&'a [u32]> {
    let mut pieces = Vec::new();
    for end in breaks {
        let (below, rest) = ids.split_at(ids.partition_point(|id| id < end));
        pieces.extend(below.chunks(len));
        ids = rest;
    }
    pieces.extend(ids.chunks(len));
    pieces
}

/// Whether the elements outgrow the cache, yet have few enough corners for 32-bit counts.
fn is_worth_sorting(job: &Job, elements: usize) -> bool {
    let corners = elements.saturating_mul(job.signature.nodes.len());
    elements.saturating_mul(job.signature.pairs.len()) >= 100_000
        && corners.max(job.layout.nodes()) < u32::MAX as usize
}

/// The elements in a chunk: enough chunks to share out, each with blocks that fit a core's cache.
fn chunk_len(job: &Job, elements: usize) -> usize {
    let (nodes, pairs) = (job.signature.nodes.len(), job.signature.pairs.len());
    let numbers = job.signature.sizes.hessian.div_ceil(pairs).max(9);
    let cached = 9.0 * 131_072.0 / (nodes as f64 * nodes as f64 * (nodes as f64).sqrt());
    let most = (cached as usize / numbers).clamp(MAX_WIDTH, 8192);
    let len = (elements / 32).max(5120 / pairs).clamp(MAX_WIDTH, most);
    match len.min(usize::from(u16::MAX) / pairs) {
        len if len < MAX_WIDTH => len,
        len => len / MAX_WIDTH * MAX_WIDTH,
    }
}

fn equal(a: &[u32], b: &[u32], parallel: bool) -> bool {
    if !parallel || a.len() < 1 << 17 {
        return a == b;
    }
    let (a, b) = (a.split_at(a.len() / 2), b.split_at(b.len() / 2));
    join(true, || equal(a.0, b.0, true), || equal(a.1, b.1, true)) == (true, true)
}
