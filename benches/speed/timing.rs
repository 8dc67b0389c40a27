//! Lets contenders take turns, and prints their best times and ratios.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

const LEAST_ROUNDS: usize = 5;
const MOST_ROUNDS: usize = 200;
/// Rounds beyond the least go on for this long.
const PATIENCE: Duration = Duration::from_secs(2);

/// Runs `work` in a pool of one or two threads.
pub fn on<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    static POOLS: LazyLock<[ThreadPool; 2]> =
        LazyLock::new(|| [1, 2].map(|n| ThreadPoolBuilder::new().num_threads(n).build().unwrap()));
    POOLS[threads - 1].install(work)
}

/// The seconds that `work` takes in a pool of `threads`, without the hand-off to the pool.
pub fn seconds<T>(threads: usize, work: impl FnOnce() -> T + Send) -> f64 {
    on(threads, || {
        let start = Instant::now();
        let _result = std::hint::black_box(work());
        start.elapsed().as_secs_f64()
    })
}

/// The best of each time that `round` measures.
pub fn best<const N: usize>(mut round: impl FnMut() -> [f64; N]) -> [f64; N] {
    let (start, mut best) = (Instant::now(), [f64::INFINITY; N]);
    for done in 0..MOST_ROUNDS {
        if done >= LEAST_ROUNDS && start.elapsed() > PATIENCE {
            break;
        }
        for (best, time) in best.iter_mut().zip(round()) {
            *best = best.min(time);
        }
    }
    best
}

/// Prints a time, and its ratio to each of the named others.
pub fn row(name: &str, time: f64, others: &[(&str, f64)]) {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (unit, symbol) = units
        .into_iter()
        .find(|unit| time >= unit.0)
        .unwrap_or((1e-9, "ns"));
    let compare = |&(other, theirs): &(&str, f64)| format!("{:.2} × {other}", time / theirs);
    let ratios = Vec::from_iter(others.iter().map(compare)).join(", ");
    println!("  {name:44} {:8.2} {symbol:2}   {ratios}", time / unit);
}
