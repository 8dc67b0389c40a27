//! Reuses buffers, and gives the processor and the system hints about memory. None changes a result.

/// Starts to load the cache line at `address`, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and SSE is part of x86-64.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// How many blocks ahead of its use a block is prefetched.
pub(crate) const BLOCKS_AHEAD: usize = 48;

/// Starts to load both ends of one of the blocks of `len` numbers.
#[inline(always)]
pub(crate) fn prefetch_block(blocks: *const f64, index: usize, len: usize) {
    prefetch(blocks.wrapping_add(index * len));
    prefetch(blocks.wrapping_add((index + 1) * len - 1));
}

/// Zeros whose pages are left for the threads that fill them to touch.
pub(crate) fn untouched_zeros(len: usize) -> Vec<f64> {
    let mut zeros = vec![0.0; len];
    ask_for_huge_pages(&mut zeros);
    zeros
}

/// `vec![value; len]`, for an array that may be large.
pub(crate) fn filled<T: Copy>(len: usize, value: T) -> Vec<T> {
    let mut array = Vec::new();
    resize(&mut array, len, value);
    array
}

/// [`Vec::resize`], for an array that may be large.
pub(crate) fn resize<T: Copy>(array: &mut Vec<T>, len: usize, value: T) {
    if len > array.capacity() {
        array.reserve(len - array.len());
        ask_for_huge_pages(array.spare_capacity_mut());
    }
    array.resize(len, value);
}

/// Linux's huge pages spare most page faults and misses of the TLB.
fn ask_for_huge_pages<T>(#[allow(unused_variables)] array: &mut [T]) {
    #[cfg(all(
        target_os = "linux",
        any(target_arch = "x86_64", target_arch = "aarch64"),
        not(miri)
    ))]
    {
        use std::ffi::{c_int, c_void};
        unsafe extern "C" {
            fn madvise(address: *mut c_void, len: usize, advice: c_int) -> c_int;
        }
        const MADV_HUGEPAGE: c_int = 14;
        const HUGE_PAGE: usize = 2 << 20;
        let start = array.as_mut_ptr().cast::<c_void>();
        let skipped = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
        let bytes = size_of_val(array).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if bytes > 0 {
            // SAFETY: the range lies within `array`, and this advice leaves its contents as they are.
            unsafe { madvise(start.byte_add(skipped), bytes, MADV_HUGEPAGE) };
        }
    }
}

/// Copies `from`, and gives back memory that is no longer needed.
pub(crate) fn replace<T: Copy>(to: &mut Vec<T>, from: &[T]) {
    to.clear();
    to.shrink_to(4 * from.len());
    to.extend_from_slice(from);
}

/// Sets `buffer` to `len` zeros, and gives back memory that is no longer needed.
pub(crate) fn refill<T: Copy + Default>(buffer: &mut Vec<T>, len: usize) {
    buffer.clear();
    buffer.shrink_to(4 * len);
    buffer.resize(len, T::default());
}
