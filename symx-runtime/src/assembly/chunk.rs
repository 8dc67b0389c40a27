//! Evaluates a chunk of neighbouring elements and sums it into its patch, in one pass.

use super::evaluator::Evaluator;
use super::job::{Job, Projecting};
use super::layer::Writer;
use super::memory::prefetch;
use super::patch::{NodeList, Patch};
use super::ragged::RaggedMap;
use super::schedule::Workspace;
use super::total::LaneTotals;
use super::wiring::Wiring;
use crate::Error;
use crate::kernel::Stage;
use crate::lanes::MAX_WIDTH;

/// Places in a patch, for [`MAX_WIDTH`] elements in a row. Lanes past the last element name a spare place.
pub(super) type Slots = [u16; MAX_WIDTH];

/// How many groups of elements ahead a map is prefetched.
const AHEAD: usize = 4;

/// One `T` for each node, or each pair, of each group of [`MAX_WIDTH`] elements.
#[derive(Default)]
pub(super) struct Map<T> {
    pub stride: usize,
    pub items: Vec<T>,
}

impl<T> Map<T> {
    /// The items of the group that holds `element`.
    #[inline(always)]
    pub fn group(&self, element: usize) -> &[T] {
        let items = &self.items[element / MAX_WIDTH * self.stride..][..self.stride];
        let ahead = items
            .as_ptr()
            .wrapping_add(AHEAD * self.stride)
            .cast::<u8>();
        for line in 0..size_of_val(items).div_ceil(64).min(4) {
            prefetch(ahead.wrapping_add(64 * line));
        }
        items
    }
}

/// The place in the patch of each element's blocks of one part.
#[derive(Default)]
pub(super) struct BlockMap {
    pub slots: Map<Slots>,
    /// One bit for each slot whose block lies below the diagonal, and is stored transposed.
    pub turned: Map<u8>,
    /// Whether an element names a node twice.
    pub repeats: bool,
}

/// What a pass over the chunks sums.
#[derive(Clone, Copy)]
pub(super) enum Pass<'a> {
    Gradient,
    /// The absolute values of the elements' gradients.
    Magnitudes,
    /// The gradient, and the Hessian into this layer.
    Hessian(Projecting<'a>, &'a Writer<'a>),
    /// The Hessian alone.
    Matrix(Projecting<'a>, &'a Writer<'a>),
    /// The Hessian times this vector, in the place of the gradient.
    Product(Projecting<'a>, &'a [f64]),
}

impl<'a> Pass<'a> {
    /// What errors call the vector that it sums.
    pub fn vector_name(self) -> &'static str {
        match self {
            Self::Product(..) => "Hessian-vector product",
            _ => "gradient",
        }
    }

    /// Whether it sums the value and a vector.
    pub fn has_vector(self) -> bool {
        !matches!(self, Self::Matrix(..))
    }

    /// The layer that it sums blocks into.
    pub fn writer(self) -> Option<&'a Writer<'a>> {
        match self {
            Self::Hessian(_, writer) | Self::Matrix(_, writer) => Some(writer),
            Self::Gradient | Self::Magnitudes | Self::Product(..) => None,
        }
    }

    pub fn stage(self) -> (Stage, Projecting<'a>) {
        match self {
            Self::Gradient | Self::Magnitudes => (Stage::Gradient, Projecting::None),
            Self::Hessian(projecting, _)
            | Self::Matrix(projecting, _)
            | Self::Product(projecting, _) => (Stage::Hessian, projecting),
        }
    }
}

#[derive(Default)]
pub(super) struct Chunk {
    /// Its elements, by their place in the user's connectivity.
    pub ids: Vec<u32>,
    pub nodes: Map<Slots>,
    /// One for each part.
    pub blocks: Vec<BlockMap>,
    /// In the place of those two, for elements of any size.
    pub ragged: RaggedMap,
    pub patch: Patch,
}

impl Chunk {
    pub fn number_nodes(&mut self, job: &Job, wiring: &Wiring, workspace: &mut Workspace) {
        if job.signature.member.is_some() {
            return self.number_ragged_nodes(job);
        }
        let (sorter, lists) = (&mut workspace.sorter, &mut self.patch.nodes);
        sorter.number_nodes(job, wiring, &self.ids, &mut self.nodes, lists);
    }

    pub fn number_blocks(&mut self, job: &Job, wiring: &Wiring, workspace: &mut Workspace) {
        if job.signature.member.is_some() {
            return self.number_ragged_blocks(job);
        }
        let (sorter, parts) = (&mut workspace.sorter, wiring.parts.len());
        self.blocks.resize_with(parts, Default::default);
        self.patch.blocks.resize_with(parts, Default::default);
        let nodes = (&self.nodes, &self.patch.nodes[..]);
        let lists = self.blocks.iter_mut().zip(&mut self.patch.blocks);
        for (part, (map, list)) in wiring.parts.iter().zip(lists) {
            sorter.number_blocks((wiring, part), nodes, map, list);
            list.quadratic = job.signature.kernel.quadratic;
        }
    }

    pub fn evaluate(
        &mut self,
        job: &Job,
        wiring: &Wiring,
        pass: Pass,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        if job.signature.member.is_some() {
            return self.evaluate_ragged(job, pass, workspace);
        }
        let (routines, patch, (stage, projecting)) = (job.routines, &mut self.patch, pass.stage());
        let mut evaluator = Evaluator::new(job, &mut workspace.frame);
        let (mut totals, width) = (LaneTotals::default(), evaluator.width);
        let (buffer_len, direction) = match pass {
            Pass::Gradient | Pass::Magnitudes => (0, Vec::new()),
            Pass::Hessian(..) | Pass::Matrix(..) => (patch.buffer_len(), Vec::new()),
            Pass::Product(_, direction) => (0, job.directed(direction)),
        };
        let buffer = workspace.blocks.zeroed(buffer_len);
        if pass.has_vector() {
            patch.nodes.iter_mut().for_each(NodeList::clear_gradient);
        }

        let staging = &mut workspace.staging;
        staging.fill(job, wiring, &patch.nodes);

        for (ids, first) in self.ids.chunks(width).zip((0..).step_by(width)) {
            let nodes = self.nodes.group(first);
            prefetch(ids.as_ptr().wrapping_add(AHEAD * MAX_WIDTH));
            // Spare lanes have no staged nodes, so a last short batch reads the user's arrays.
            if ids.len() == width {
                routines.gather_staged(evaluator.frame, staging, nodes, first % MAX_WIDTH);
                evaluator.load_except(staging.mask, ids)?;
            } else {
                evaluator.load(ids)?;
            }
            evaluator.run_loaded(ids, stage, projecting);
            if let Pass::Product(..) = pass {
                evaluator.load_direction(&direction, ids)?;
                routines.multiply(evaluator.frame, job.signature);
            }
            let (frame, lane) = (&mut *evaluator.frame, first % MAX_WIDTH);
            if let Pass::Magnitudes = pass {
                let gradient = &mut frame.gradient.numbers_mut()[..frame.sizes.dofs * width];
                gradient.iter_mut().for_each(|g| *g = g.abs());
            }
            if pass.has_vector() {
                totals.add(&frame.value, ids.len());
                routines.add_gradient(frame, wiring, nodes, lane, &mut patch.nodes);
            }
            if pass.writer().is_some() {
                let mut rest = &mut *buffer;
                for ((part, map), list) in wiring.parts.iter().zip(&self.blocks).zip(&patch.blocks)
                {
                    if map.repeats {
                        routines.fold_repeats(frame, part, nodes, lane);
                    }
                    let blocks = rest.split_off_mut(..list.buffer_len()).expect("its blocks");
                    routines.add_blocks(frame, part, map, first, blocks);
                }
            }
        }

        patch.total = totals.total();
        if let Some(quantity) = patch.finish(routines, pass, buffer) {
            for ids in self.ids.chunks(width) {
                evaluator.evaluate(ids, stage, projecting)?;
                evaluator.check(ids, stage)?;
            }
            return Err(job.non_finite(None, quantity));
        }
        Ok(())
    }
}
