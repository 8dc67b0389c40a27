//! Evaluates a chunk of neighbouring elements and sums it into its patch, in one pass.

use super::evaluator::Evaluator;
use super::job::{Job, Projecting};
use super::layer::Writer;
use super::patch::Patch;
use super::ragged::RaggedMap;
use super::schedule::Workspace;
use super::total::LaneTotals;
use super::wiring::{PartWiring, Wiring};
use crate::Error;
use crate::kernel::Stage;

/// The place in the patch of each element's nodes.
#[derive(Default)]
pub(super) struct NodeMap {
    /// The number of elements, rounded up to whole batches.
    pub stride: usize,
    pub local: Vec<u16>,
}

impl NodeMap {
    /// The places of one of the kernel's nodes, for all elements.
    #[inline(always)]
    pub fn row(&self, node: usize) -> &[u16] {
        &self.local[node * self.stride..][..self.stride]
    }
}

/// The place in the patch of each element's blocks of one part.
#[derive(Default)]
pub(super) struct BlockMap {
    pub stride: usize,
    pub slots: Vec<u16>,
    /// One bit for each slot whose block lies below the diagonal, and is stored transposed.
    pub turned: Vec<u8>,
    /// Whether an element names a node twice.
    pub repeats: bool,
}

impl BlockMap {
    /// The slots and the turned lanes of one pair, from the element `first` on.
    #[inline(always)]
    pub fn batch(&self, pair: usize, first: usize) -> (&[u16], u32) {
        let at = pair * self.stride + first;
        (
            &self.slots[at..],
            u32::from(self.turned[at / 8]) >> (at % 8),
        )
    }
}

/// What a pass over the chunks sums.
#[derive(Clone, Copy)]
pub(super) enum Pass<'a> {
    Gradient,
    /// The gradient, and the Hessian into this layer.
    Hessian(Projecting<'a>, &'a Writer<'a>),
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

    pub fn stage(self) -> (Stage, Projecting<'a>) {
        match self {
            Self::Gradient => (Stage::Gradient, Projecting::None),
            Self::Hessian(projecting, _) | Self::Product(projecting, _) => {
                (Stage::Hessian, projecting)
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Chunk {
    /// Its elements, by their place in the user's connectivity.
    pub ids: Vec<u32>,
    pub nodes: NodeMap,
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
        let nodes = (&self.nodes, &self.patch.nodes[..], self.ids.len());
        let lists = self.blocks.iter_mut().zip(&mut self.patch.blocks);
        for (part, (map, list)) in wiring.parts.iter().zip(lists) {
            sorter.number_blocks((wiring, part), nodes, map, list);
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
            Pass::Gradient => (0, Vec::new()),
            Pass::Hessian(..) => (patch.buffer_len(), Vec::new()),
            Pass::Product(_, direction) => (0, job.directed(direction)),
        };
        let buffer = zeroed(&mut workspace.blocks, buffer_len);
        patch
            .nodes
            .iter_mut()
            .for_each(|list| list.clear_gradient());

        for (ids, first) in self.ids.chunks(width).zip((0..).step_by(width)) {
            evaluator.evaluate(ids, stage, projecting)?;
            totals.add(&evaluator.frame.value, ids.len());
            if let Pass::Product(..) = pass {
                evaluator.load_direction(&direction, ids)?;
                routines.multiply(evaluator.frame, job.signature);
            }
            routines.add_gradient(
                evaluator.frame,
                wiring,
                &self.nodes,
                first,
                &mut patch.nodes,
            );
            if let Pass::Hessian(..) = pass {
                let mut rest = &mut *buffer;
                for ((part, map), list) in wiring.parts.iter().zip(&self.blocks).zip(&patch.blocks)
                {
                    if map.repeats {
                        fold_repeats(&mut evaluator, part, &self.nodes, first);
                    }
                    let blocks = rest.split_off_mut(..list.buffer_len()).expect("its blocks");
                    routines.add_blocks(evaluator.frame, part, map, first, blocks);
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

pub(super) fn zeroed(buffer: &mut Vec<f64>, len: usize) -> &mut [f64] {
    if buffer.len() < len {
        *buffer = vec![0.0; len];
    }
    buffer[..len].fill(0.0);
    &mut buffer[..len]
}

/// Where a pair's two nodes are one, its block H and the mirror image Hᵀ both lie on the diagonal.
fn fold_repeats(evaluator: &mut Evaluator, part: &PartWiring, nodes: &NodeMap, first: usize) {
    let (size, width) = (part.shape[0], evaluator.width);
    let hessian = evaluator.frame.hessian.numbers_mut();
    for pair in part.pairs.iter().filter(|pair| pair.a != pair.b) {
        let (a, b) = (&nodes.row(pair.a)[first..], &nodes.row(pair.b)[first..]);
        for lane in (0..width).filter(|&lane| a[lane] == b[lane]) {
            let place = |i: usize, j: usize| (pair.start + i * size + j) * width + lane;
            for i in 0..size {
                for j in i..size {
                    let sum = hessian[place(i, j)] + hessian[place(j, i)];
                    (hessian[place(i, j)], hessian[place(j, i)]) = (sum, sum);
                }
            }
        }
    }
}
