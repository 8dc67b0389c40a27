//! Numbers that tell one problem, plan or pattern from every other.

use std::sync::atomic::{AtomicU64, Ordering};

/// A number that no earlier call returned, and never 0.
pub(crate) fn fresh_stamp() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}
