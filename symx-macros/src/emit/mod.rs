//! From evaluated items to tokens.

pub mod export;
pub mod module;
pub mod plain;
mod program;
