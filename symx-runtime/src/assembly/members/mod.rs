//! Elements of any size, whose energy holds sums over their members.

mod chain_rule;
mod chunk;

pub(crate) use chain_rule::{ChainRule, MemberMemory};
pub(crate) use chunk::sum_chunk;
