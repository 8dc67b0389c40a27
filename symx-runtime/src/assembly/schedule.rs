//! Runs independent tasks in the caller's rayon pool, and lends each some memory.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::composer::MemberTable;
use super::numbering::Sorter;
use super::staging::Staging;
use crate::Error;
use crate::kernel::{Buffer, Frame};

/// Runs `task` on every item, and returns the error of the first that fails.
pub(super) fn try_each<T: Send>(
    parallel: bool,
    items: &mut [T],
    task: &(impl Fn(usize, &mut T) -> Result<(), Error> + Sync),
) -> Result<(), Error> {
    fn split<T: Send>(
        first: usize,
        items: &mut [T],
        task: &(dyn Fn(usize, &mut T) -> Result<(), Error> + Sync),
    ) -> Result<(), Error> {
        if let [item] = items {
            return task(first, item);
        }
        let (left, right) = items.split_at_mut(items.len() / 2);
        let middle = first + left.len();
        let (left, right) = rayon::join(|| split(first, left, task), || split(middle, right, task));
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
pub(super) fn each<T: Send>(
    parallel: bool,
    items: &mut [T],
    task: &(impl Fn(usize, &mut T) + Sync),
) {
    let _ = try_each(parallel, items, &|index, item| {
        task(index, item);
        Ok(())
    });
}

pub(super) fn join<A: Send, B: Send>(
    parallel: bool,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if parallel {
        rayon::join(a, b)
    } else {
        (a(), b())
    }
}

/// Moves into the pool once, so that the phases of `work` need no hand-off each.
pub(super) fn enter<R: Send>(parallel: bool, work: impl FnOnce() -> R + Send) -> R {
    if parallel {
        rayon::scope(|_| work())
    } else {
        work()
    }
}

/// The memory of one running task.
#[derive(Default)]
pub(super) struct Workspace {
    pub frame: Frame,
    /// For the member kernel of an element of any size.
    pub member_frame: Frame,
    pub members: MemberTable,
    /// The blocks of one patch.
    pub blocks: Buffer,
    pub staging: Staging,
    pub sorter: Sorter,
}

/// Idle workspaces. The lock is held only to take or return one.
#[derive(Default)]
#[allow(clippy::vec_box)]
pub(super) struct Workspaces(Mutex<Vec<Box<Workspace>>>);

impl Workspaces {
    #[allow(clippy::vec_box)]
    fn idle(&self) -> MutexGuard<'_, Vec<Box<Workspace>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn lend<R>(&self, task: impl FnOnce(&mut Workspace) -> R) -> R {
        let idle = self.idle().pop();
        let mut workspace = idle.unwrap_or_default();
        let result = task(&mut workspace);
        self.idle().push(workspace);
        result
    }

    /// Sizes a workspace for every thread, so that what later calls allocate does not depend on
    /// which thread happens to take which task.
    pub fn prepare(&self, threads: usize, size: impl Fn(&mut Workspace)) {
        let mut idle = self.idle();
        if idle.len() < threads {
            idle.resize_with(threads, Box::default);
        }
        idle.iter_mut().for_each(|workspace| size(workspace));
    }
}
