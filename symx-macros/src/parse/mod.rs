//! From tokens to the [`tree`] of each item.

mod block;
mod control;
mod expression;
mod inner;
mod item;
mod macros;
mod names;
mod pattern;
mod scope;
pub mod tree;
mod types;

pub use block::{Source, split};
pub use item::{Parsed, parse};
pub use names::{ImportPath, Link, Names, name_of};

type Result<T> = std::result::Result<T, crate::diagnostic::Error>;
