//! Results do not depend on the thread count, and all work stays in the caller's pool.

use crate::scene::{Random, Scene, pool, problem};

/// The bits of everything that a sequence of evaluations returns.
fn run(mut scene: Scene) -> Vec<u64> {
    let (mut random, (mut problem, _), mut numbers) = (Random::new(6), problem(), Vec::new());
    let direction = random.vector(scene.dimension());
    let mut product = direction.clone();
    for round in 0..3 {
        scene.resize_energy(&mut random, 4, 0);
        scene.resize_energy(&mut random, 4, 3000);
        numbers.push(problem.value(&scene).unwrap());
        numbers.extend(problem.gradient(&scene).unwrap().gradient);
        problem
            .hessian_product(&scene, &direction, &mut product)
            .unwrap();
        numbers.extend(&product);
        let view = match round {
            1 => problem.projected_hessian(&scene).unwrap(),
            _ => problem.hessian(&scene).unwrap(),
        };
        view.hessian.multiply(&direction, &mut product).unwrap();
        numbers.push(view.value);
        numbers.extend([view.gradient, &product, view.hessian.to_csr().data()].concat());
    }
    numbers.into_iter().map(f64::to_bits).collect()
}

#[test]
fn results_are_bit_identical_with_1_2_and_7_threads() {
    let mut random = Random::new(5);
    let mut scene = Scene::grid(&mut random, 16);
    scene.resize_sets(&mut random, [scene.x.len(), 700, 3, 900]);
    (1..4).for_each(|energy| scene.resize_energy(&mut random, energy, 800));
    let [one, two, seven] = [1, 2, 7].map(|threads| pool(threads).install(|| run(scene.clone())));
    assert!(one == two && one == seven);
}

#[test]
fn a_problem_moves_between_pools() {
    let (scene, (mut problem, _)) = (Scene::grid(&mut Random::new(7), 8), problem());
    let mut matrix = || problem.hessian(&scene).unwrap().hessian.to_csr();
    assert!(pool(3).install(&mut matrix) == pool(1).install(&mut matrix));
}
