//! Runs independent tasks in the caller's rayon pool, and lends each some memory.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How long a thread stays awake while it waits for another.
const PATIENCE: Duration = Duration::from_millis(1);

/// `rayon::join`, but the thread that ends first stays awake for a while. Waking it would take
/// longer than many tasks do.
fn fork<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    const RUNNING: u8 = 1;
    fn wait(second: &AtomicU8) {
        let mut last = None;
        while second.load(Relaxed) == RUNNING
            && last.get_or_insert_with(Instant::now).elapsed() < PATIENCE
        {
            match rayon::yield_now() {
                Some(rayon::Yield::Executed) => last = None,
                _ => std::thread::yield_now(),
            }
        }
    }
    let second = AtomicU8::new(0);
    rayon::join(
        || {
            let result = a();
            wait(&second);
            result
        },
        || {
            second.store(RUNNING, Relaxed);
            let result = b();
            second.store(0, Relaxed);
            result
        },
    )
}

/// Runs `task` on every item, and returns the error of the first that fails.
pub(crate) fn try_each<T: Send, E: Send>(
    parallel: bool,
    items: &mut [T],
    task: &(impl Fn(usize, &mut T) -> Result<(), E> + Sync),
) -> Result<(), E> {
    fn split<T: Send, E: Send>(
        first: usize,
        items: &mut [T],
        task: &(dyn Fn(usize, &mut T) -> Result<(), E> + Sync),
    ) -> Result<(), E> {
        if let [item] = items {
            return task(first, item);
        }
        let (left, right) = items.split_at_mut(items.len() / 2);
        let middle = first + left.len();
        let (left, right) = fork(|| split(first, left, task), || split(middle, right, task));
        left.and(right)
    }
    if parallel && items.len() > 1 {
        split(0, items, task)
    } else {
        let mut items = items.iter_mut().enumerate();
        items.try_for_each(|(index, item)| task(index, item))
    }
}

/// [`try_each`] for tasks that cannot fail.
pub(crate) fn each<T: Send>(
    parallel: bool,
    items: &mut [T],
    task: &(impl Fn(usize, &mut T) + Sync),
) {
    let Ok(()) = try_each::<T, Infallible>(parallel, items, &|index, item| {
        task(index, item);
        Ok(())
    });
}

/// The results of `task` for all items, in their order.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(usize, T) -> R + Sync,
) -> Vec<R> {
    // Rayon's code is long, so it is compiled here once and not for each task.
    fn split(indices: Range<usize>, task: &(dyn Fn(usize) + Sync)) {
        if indices.len() <= 1 {
            return indices.for_each(task);
        }
        let middle = indices.start.midpoint(indices.end);
        fork(
            || split(indices.start..middle, task),
            || split(middle..indices.end, task),
        );
    }
    let mut slots = Vec::new();
    for item in items {
        slots.push(Mutex::new((Some(item), None)));
    }
    split(0..slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().map(|item| task(index, item));
    });
    let mut results = Vec::with_capacity(slots.len());
    for slot in slots {
        results.extend(slot.into_inner().unwrap_or_else(PoisonError::into_inner).1);
    }
    results
}

/// The sums of the results of [`map`], added in their order.
pub(crate) fn sum<T: Send, const K: usize>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(usize, T) -> [f64; K] + Sync,
) -> [f64; K] {
    let parts = map(items, task);
    std::array::from_fn(|k| parts.iter().map(|part| part[k]).sum())
}

/// Runs both, at once if they are worth it.
pub fn join<A: Send, B: Send>(
    parallel: bool,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if parallel { fork(a, b) } else { (a(), b()) }
}

/// Moves into the pool once, so that the phases of `work` need no hand-off each.
pub(crate) fn enter<R: Send>(parallel: bool, work: impl FnOnce() -> R + Send) -> R {
    if parallel {
        rayon::scope(|_| work())
    } else {
        work()
    }
}

/// Memory that tasks borrow while they run. The lock is held only to take or return an item.
#[derive(Default)]
pub(crate) struct Pool<T>(Mutex<Vec<Box<T>>>);

impl<T: Default> Pool<T> {
    fn idle(&self) -> MutexGuard<'_, Vec<Box<T>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn lend<R>(&self, task: impl FnOnce(&mut T) -> R) -> R {
        let idle = self.idle().pop();
        let mut item = idle.unwrap_or_default();
        let result = task(&mut item);
        self.idle().push(item);
        result
    }

    /// Sizes an item for every thread, so that what later calls allocate does not depend on
    /// which thread happens to take which task.
    pub fn prepare(&self, threads: usize, size: impl Fn(&mut T)) {
        let mut idle = self.idle();
        if idle.len() < threads {
            idle.resize_with(threads, Box::default);
        }
        idle.iter_mut().for_each(|item| size(item));
    }
}
