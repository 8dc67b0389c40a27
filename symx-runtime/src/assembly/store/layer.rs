//! Keeps a layer's pattern up to date, and folds its spare blocks in.
//!
//! Quadratic energies come last. So each of their blocks is a spare one, or lies where nothing
//! else is added, and is still there at the next assembly.

use super::fold::Folding;
use super::writer::{Claim, build_pattern};
use crate::Error;
use crate::assembly::plan::BlockList;
use crate::lanes::Simd;
use crate::matrix::{Layer, Layout};

/// What the assembly keeps beside a layer.
#[derive(Default)]
pub(crate) struct LayerState {
    /// For each part, the block that each spare block belongs to, ascending.
    targets: Vec<Vec<u32>>,
    /// For each of those, whether only quadratic energies add to it. Empty if there are none.
    lasting: Vec<Vec<bool>>,
    /// Whether the layer holds the blocks of its quadratic energies, for their last noted inputs.
    pub holds_quadratic: bool,
    /// The stamps of the plans that the layer was built from.
    pub plans: Vec<u64>,
    pub layout: Layout,
}

impl LayerState {
    /// Builds the pattern of `layer` as the union of `lists`, and fills in their claims.
    pub fn rebuild(
        &mut self,
        layer: &mut Layer,
        mut lists: Vec<(&BlockList, &mut Claim)>,
        layout: &Layout,
        parallel: bool,
    ) -> Result<(), Error> {
        self.holds_quadratic = false;
        self.targets.clear();
        self.lasting.clear();
        lists.retain(|(list, _)| !list.keys.is_empty());
        lists.sort_by_key(|(list, _)| (list.sets, list.quadratic));
        self.targets = build_pattern(layer, &mut lists, layout, parallel)?;
        let lists = lists.chunk_by(|a, b| a.0.sets == b.0.sets);
        for ((lists, part), targets) in lists.zip(&layer.parts).zip(&self.targets) {
            self.lasting
                .push(lasting(lists, part.columns.len(), targets));
        }
        Ok(())
    }

    /// Adds the spare blocks to the matrix. `kept` says that the quadratic energies have stored
    /// nothing since the last time. Returns false if a sum overflows.
    pub fn fold(&self, layer: &mut Layer, kept: bool, simd: Simd, parallel: bool) -> bool {
        let mut finite = true;
        let spares = self.targets.iter().zip(&self.lasting);
        for (part, (targets, lasting)) in layer.parts.iter_mut().zip(spares) {
            let done = if kept { &lasting[..] } else { &[] };
            let len = part.block_len();
            let (blocks, spare) = part.values.split_at_mut(part.columns.len() * len);
            let folding = Folding {
                blocks,
                first: 0,
                spare,
                targets,
                done,
                len,
            };
            finite &= folding.share(simd, parallel);
        }
        finite
    }
}

/// For each target, whether a quadratic energy is the first to touch it.
fn lasting(lists: &[(&BlockList, &mut Claim)], blocks: usize, targets: &[u32]) -> Vec<bool> {
    let mut owned = Vec::new();
    for (_, claim) in lists.iter().filter(|(list, _)| list.quadratic) {
        owned.resize(blocks + targets.len(), false);
        claim
            .places()
            .iter()
            .for_each(|&place| owned[place as usize] = true);
    }
    targets
        .iter()
        .map_while(|&target| owned.get(target as usize).copied())
        .collect()
}
