//! The compiler behind `energy!`.
