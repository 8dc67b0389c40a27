//! Fuses products into the sums that read them, and counts what a program does.

use crate::graph::Binary;
use crate::program::{Block, Fused, Instruction, Operand, Source, Step};

/// Fuses each product that one sum alone reads, unless that sum is to be rounded as written.
pub(super) fn fuse(mut block: Block, exact: &[bool]) -> Block {
    let mut uses = vec![0; exact.len()];
    let read = block
        .instructions
        .iter()
        .flatten()
        .flat_map(Instruction::operands);
    for operand in read.chain(block.stores.iter().map(|store| &store.value)) {
        if let Source::Local(k) = operand.source {
            uses[k] += 1;
        }
    }
    for k in (0..exact.len()).filter(|&k| !exact[k]) {
        let Some(Instruction::Binary(op @ (Binary::Add | Binary::Sub), [a, b])) =
            block.instructions[k]
        else {
            continue;
        };
        let mut take_product = |x: Operand| match x.source {
            Source::Local(p) if uses[p] == 1 => match block.instructions[p] {
                Some(Instruction::Binary(Binary::Mul, factors)) => {
                    block.instructions[p].take().and(Some(factors))
                }
                _ => None,
            },
            _ => None,
        };
        let (first, second) = if op == Binary::Add {
            (Fused::MulAdd, Fused::MulAdd)
        } else {
            (Fused::MulSub, Fused::NegMulAdd)
        };
        let fused = (take_product(b).map(|[x, y]| Instruction::Fused(second, [x, y, a])))
            .or_else(|| take_product(a).map(|[x, y]| Instruction::Fused(first, [x, y, b])));
        if fused.is_some() {
            block.instructions[k] = fused;
        }
    }
    block
}

/// The operations that the steps do, and the instructions that they are written in.
pub(super) fn count(steps: &[Step]) -> (usize, usize) {
    let (mut operations, mut instructions) = (0_usize, 0);
    for step in steps {
        let (done, written) = match step {
            Step::Block(block) => {
                let sums = block.stores.iter().filter(|store| store.accumulate).count();
                let all = block.instructions.iter().flatten();
                let fused = all
                    .clone()
                    .filter(|instruction| matches!(instruction, Instruction::Fused(..)))
                    .count();
                let written = all.count() + sums;
                (written + fused, written)
            }
            Step::Loop { rows, body } => {
                let (done, written) = count(body);
                (done.saturating_mul(rows.len()), written)
            }
            Step::Contract(contraction) => {
                (2 * contraction.points * contraction.layout.products(), 1)
            }
            Step::ClearHessian | Step::Decompose { .. } | Step::Project { .. } => (0, 1),
        };
        operations = operations.saturating_add(done);
        instructions += written;
    }
    (operations, instructions)
}
