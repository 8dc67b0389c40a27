//! Keeps the pool's threads awake during a step.
//!
//! A step is thousands of short parallel phases. A thread of rayon falls asleep between them, and
//! waking it takes longer than many of them do.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// One more thread stays awake for so many nodes.
const NODES: usize = 400;
/// A thread that finds no work for so long gives up. A serial phase of a step is far shorter.
const PATIENCE: Duration = Duration::from_millis(100);

/// The steps under way, of all worlds. With several, a thread that looks out for one might keep
/// another waiting.
static STEPS: AtomicUsize = AtomicUsize::new(0);

/// One step, which is over when this is dropped.
struct Step<'a> {
    is_done: &'a AtomicBool,
}

impl<'a> Step<'a> {
    fn begin(is_done: &'a AtomicBool) -> Self {
        STEPS.fetch_add(1, Relaxed);
        Self { is_done }
    }
}

impl Drop for Step<'_> {
    fn drop(&mut self) {
        self.is_done.store(true, Relaxed);
        STEPS.fetch_sub(1, Relaxed);
    }
}

/// Runs `work` on a world of so many `nodes` in the pool, while other threads look out for its tasks.
pub(super) fn run<R: Send>(nodes: usize, work: impl FnOnce() -> R + Send) -> R {
    let is_done = &AtomicBool::new(false);
    rayon::scope(|scope| {
        let (_step, owner) = (Step::begin(is_done), rayon::current_thread_index());
        for _ in 0..(nodes / NODES).min(rayon::current_num_threads() - 1) {
            scope.spawn(move |_| {
                if rayon::current_thread_index() != owner {
                    look_out(is_done);
                }
            });
        }
        work()
    })
}

fn look_out(is_done: &AtomicBool) {
    let mut last = Instant::now();
    while !is_done.load(Relaxed) && STEPS.load(Relaxed) == 1 && last.elapsed() < PATIENCE {
        match rayon::yield_now() {
            Some(rayon::Yield::Executed) => last = Instant::now(),
            _ => std::thread::yield_now(),
        }
    }
}
