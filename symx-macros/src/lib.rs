//! The macros of symx.
