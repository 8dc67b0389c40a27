//! The language of `energy!`.

mod imports;
