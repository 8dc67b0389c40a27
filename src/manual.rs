//! The pages of the manual, so that their examples run as tests.

#[doc = include_str!("../docs/language.md")]
mod language {}
