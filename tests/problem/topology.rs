//! A reused problem follows every change of its arrays.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use symx::nalgebra::DVector;
use symx::{Problem, Simd};

use crate::scene::{ENERGIES, Random, Scene, assert_assembles, assert_close, problem};

#[derive(Clone, Debug)]
enum Change {
    /// Adds or removes elements of one energy.
    Resize(usize, usize),
    /// Replaces all elements of one energy, or one index of one tet.
    Rewire(usize, usize),
    Nudge,
    Sets([usize; 4]),
    /// Moves the nodes, which switches conditional elements.
    Move,
    /// Nothing changes for so many Hessians, which lets energies settle.
    Rest(usize),
    /// One evaluation fails.
    Fault,
    Simd(usize),
}

fn change() -> impl Strategy<Value = Change> {
    let len = || prop_oneof![Just(0), 0..20usize, 0..700usize];
    prop_oneof![
        3 => (0..ENERGIES, len()).prop_map(|(energy, len)| Change::Resize(energy, len)),
        3 => (0..ENERGIES, len()).prop_map(|(energy, len)| Change::Rewire(energy, len)),
        1 => Just(Change::Nudge),
        2 => [1..30usize, 1..9, 1..5, 1..9].prop_map(Change::Sets),
        1 => Just(Change::Move),
        1 => (1..20usize).prop_map(Change::Rest),
        1 => Just(Change::Fault),
        1 => (0..4usize).prop_map(Change::Simd),
    ]
}

fn apply(change: Change, problem: &mut Problem<Scene>, scene: &mut Scene, random: &mut Random) {
    match change {
        Change::Resize(energy, len) => scene.resize_energy(random, energy, len),
        Change::Rewire(energy, len) => {
            scene.resize_energy(random, energy, 0);
            scene.resize_energy(random, energy, len);
        }
        Change::Nudge => {
            if let Some(tet) = scene.tets.last_mut() {
                tet[random.below(4)] = random.below(scene.x.len()) as u32;
            }
        }
        Change::Sets(sizes) => scene.resize_sets(random, sizes),
        Change::Move => scene.x.fill_with(|| random.numbers()),
        Change::Rest(calls) => (0..calls).for_each(|_| assert!(problem.hessian(scene).is_ok())),
        Change::Fault => {
            let mut broken = scene.clone();
            broken.resize_energy(random, 0, 9);
            match random.below(2) {
                0 => broken.tets[8][1] = 1000,
                _ => broken.stiffness[3] = f64::NAN,
            }
            assert!(problem.hessian(&broken).is_err());
        }
        Change::Simd(index) => {
            let simd = Simd::available().nth(index).unwrap_or(Simd::best());
            problem.set_simd(simd).unwrap();
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_sequence_of_changes_matches_a_dense_assembly(
        seed: u8,
        changes in prop::collection::vec((change(), 0..4u8), 1..16),
    ) {
        let (mut random, (mut problem, _)) = (Random::new(seed), problem());
        let mut scene = Scene::random(&mut random, [12, 4, 3, 5], 10);
        for (change, call) in changes {
            apply(change, &mut problem, &mut scene, &mut random);
            let (value, gradient, hessian) = scene.dense();
            let direction = random.vector(gradient.len());
            let expected = &hessian * DVector::from_column_slice(&direction);
            let mut product = vec![f64::NAN; direction.len()];
            match call {
                0 => assert_close(&[problem.value(&scene).unwrap()], &[value]),
                1 => assert_close(problem.gradient(&scene).unwrap().gradient, gradient.as_slice()),
                2 => {
                    problem.hessian_product(&scene, &direction, &mut product).unwrap();
                    assert_close(&product, expected.as_slice());
                }
                _ => {}
            }
            assert_assembles(&mut problem, &scene);
            let matrix = problem.hessian(&scene).unwrap().hessian;
            matrix.multiply(&direction, &mut product).unwrap();
            assert_close(&product, expected.as_slice());
        }
    }
}

#[track_caller]
fn assert_large_assembles(problem: &mut Problem<Scene>, scene: &Scene) {
    let direction = Random::new(9).vector(scene.dimension());
    let (value, gradient, expected) = scene.along(&direction);
    assert_close(&[problem.value(scene).unwrap()], &[value]);
    let (view, mut product) = (problem.hessian(scene).unwrap(), direction.clone());
    view.hessian.multiply(&direction, &mut product).unwrap();
    assert_close(&[view.value], &[value]);
    assert_close(view.gradient, &gradient);
    assert_close(&product, &expected);
}

#[test]
fn a_shuffled_mesh_matches_before_and_after_it_is_sorted() {
    let (mut random, (mut problem, _)) = (Random::new(1), problem());
    let mut scene = Scene::grid(&mut random, 13);
    for _ in 0..2 {
        let mut names = Vec::from_iter(0..scene.x.len() as u32);
        random.shuffle(&mut names);
        random.shuffle(&mut scene.tets);
        let nodes = scene.tets.as_flattened_mut().iter_mut();
        nodes.for_each(|node| *node = names[*node as usize]);
        assert_large_assembles(&mut problem, &scene);
    }
    (0..40).for_each(|_| assert!(problem.gradient(&scene).is_ok()));
    assert_large_assembles(&mut problem, &scene);
}

#[test]
fn many_elements_may_share_one_node() {
    let mut scene = Scene::random(&mut Random::new(2), [5000, 3000, 1, 1500], 6000);
    scene.touches[0].fill(0);
    assert_large_assembles(&mut problem().0, &scene);
}

#[test]
fn blocks_leave_the_pattern_with_their_elements() {
    let (mut random, (mut problem, _)) = (Random::new(3), problem());
    let mut scene = Scene::grid(&mut random, 3);
    // Nodes, edges, face diagonals and cell diagonals.
    let mesh_blocks = 64 + 3 * 48 + 3 * 36 + 27;
    scene.reach = 100.0;
    for _ in 0..100 {
        scene.resize_energy(&mut random, 4, 0);
        scene.resize_energy(&mut random, 4, 5);
        let blocks = problem.hessian(&scene).unwrap().hessian.stored_blocks();
        assert!((mesh_blocks + 1..=mesh_blocks + 15).contains(&blocks));
    }
    scene.reach = 0.0;
    let matrix = problem.hessian(&scene).unwrap().hessian;
    assert_eq!(matrix.stored_blocks(), mesh_blocks);
    assert_eq!(matrix.to_csr().nnz(), 9 * (2 * mesh_blocks - 64));
}

#[test]
fn a_block_of_zeros_stays_in_the_pattern() {
    let mut scene = Scene::grid(&mut Random::new(4), 1);
    let (mut problem, _) = problem();
    let generic = problem.hessian(&scene).unwrap().hessian.to_csr();
    scene.x.fill([0.0; 3]);
    let zeros = problem.hessian(&scene).unwrap().hessian.to_csr();
    assert!(zeros.data().iter().all(|&number| number == 0.0));
    assert_eq!(zeros.indices(), generic.indices());
}

#[test]
fn empty_sets_and_problems_are_fine() {
    assert_assembles(&mut problem().0, &Scene::default());
    let mut nothing = Problem::<()>::new();
    assert_eq!(nothing.value(&()).unwrap(), 0.0);
    assert_eq!(
        nothing.hessian(&()).unwrap().hessian.to_csr().shape(),
        (0, 0)
    );
}
