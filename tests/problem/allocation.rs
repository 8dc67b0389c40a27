//! Evaluating an unchanged topology allocates nothing that grows with the mesh.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::scene::{Random, Scene, problem};

static BYTES: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// Other tests run meanwhile, so only this test's pool is counted.
    static COUNTED: Cell<bool> = const { Cell::new(false) };
}

struct Counting;

// SAFETY: every call goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if COUNTED.get() {
            BYTES.fetch_add(layout.size(), Ordering::Relaxed);
        }
        // SAFETY: the caller's promises are those that `System` asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `System` made the allocation.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The bytes that the first round of evaluations allocates, and those of the second.
fn bytes(cells: u32) -> [usize; 2] {
    let (mut random, (mut problem, _)) = (Random::new(8), problem());
    let mut scene = Scene::grid(&mut random, cells);
    (1..5).for_each(|energy| scene.resize_energy(&mut random, energy, scene.tets.len() / 20));
    let (direction, mut product) = (
        random.vector(scene.dimension()),
        random.vector(scene.dimension()),
    );
    [(); 2].map(|()| {
        let before = BYTES.load(Ordering::Relaxed);
        problem.value(&scene).unwrap();
        problem.gradient(&scene).unwrap();
        problem.projected_hessian(&scene).unwrap();
        let matrix = problem.hessian(&scene).unwrap().hessian;
        matrix.multiply(&direction, &mut product).unwrap();
        BYTES.load(Ordering::Relaxed) - before
    })
}

/// Runs `test` in a pool whose allocations are counted, while no other such test runs.
fn counted<R: Send>(test: impl FnOnce() -> R + Send) -> R {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3);
    let pool = pool.start_handler(|_| COUNTED.set(true)).build().unwrap();
    // What a thread allocates once for itself, in rayon and in the projection, is not the mesh's.
    pool.broadcast(|_| (rayon::yield_now(), bytes(2)));
    pool.install(test)
}

#[test]
fn steady_evaluations_allocate_the_same_for_any_mesh() {
    let [small, large] = counted(|| [5, 16].map(bytes));
    assert!(large[0] > 1 << 20, "the allocator counts: {large:?}");
    assert!(large[1] <= small[1], "{small:?} grew to {large:?}");
    assert!(large[1] < 1 << 14, "{large:?}");
}

#[test]
fn rewired_contacts_do_not_rebuild_the_pattern_of_the_mesh() {
    let (mut random, (mut problem, _)) = (Random::new(9), problem());
    let mut scene = Scene::grid(&mut random, 16);
    scene.reach = 100.0;
    let rewire = |_| {
        scene.resize_energy(&mut random, 4, 0);
        scene.resize_energy(&mut random, 4, 20);
        let before = BYTES.load(Ordering::Relaxed);
        let blocks = problem.hessian(&scene).unwrap().hessian.stored_blocks();
        (BYTES.load(Ordering::Relaxed) - before) / blocks
    };
    // A new pattern takes at least four bytes for each block.
    let bytes_per_block = counted(|| Vec::from_iter((0..20).map(rewire)));
    assert!(bytes_per_block[0] >= 4);
    assert!(
        bytes_per_block[1..].iter().all(|&bytes| bytes < 4),
        "{bytes_per_block:?}"
    );
}
