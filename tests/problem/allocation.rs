//! Evaluating an unchanged topology allocates nothing that grows with the mesh.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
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

#[test]
fn steady_evaluations_allocate_the_same_for_any_mesh() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3);
    let pool = pool.start_handler(|_| COUNTED.set(true)).build().unwrap();
    // What a thread allocates once for itself, in rayon and in the projection, is not the mesh's.
    pool.broadcast(|_| (rayon::yield_now(), bytes(2)));
    let [small, large] = [5, 16].map(|cells| pool.install(|| bytes(cells)));
    assert!(large[0] > 1 << 20, "the allocator counts: {large:?}");
    assert!(large[1] <= small[1], "{small:?} grew to {large:?}");
    assert!(large[1] < 1 << 14, "{large:?}");
}
