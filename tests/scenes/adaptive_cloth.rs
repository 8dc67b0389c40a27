//! Refinement under a problem that is never told of it.

#[path = "../../examples/adaptive_cloth/quadtree.rs"]
mod quadtree;
#[path = "../../examples/adaptive_cloth/scene.rs"]
mod scene;

use scene::{Cloth, DENSITY};

fn momentum(cloth: &Cloth) -> f64 {
    cloth
        .masses
        .iter()
        .zip(&cloth.velocities)
        .map(|(mass, velocity)| mass * velocity[2])
        .sum()
}

#[test]
fn refining_keeps_the_mass_leaves_no_crack_and_needs_no_new_problem() {
    let (mut cloth, mut reused) = (Cloth::new(5).unwrap(), Cloth::problem());
    let mut changes = 0;
    for _ in 0..30 {
        cloth.step(&mut reused).unwrap();
        let (nodes, before) = (cloth.x.len(), momentum(&cloth));
        cloth.refine().unwrap();
        changes += usize::from(cloth.x.len() > nodes);

        let mut fresh = Cloth::problem();
        let (old, new) = (
            reused.hessian(&cloth).unwrap(),
            fresh.hessian(&cloth).unwrap(),
        );
        assert_eq!((old.value, old.gradient), (new.value, new.gradient));
        // The order in which energies are summed into a block follows how often each has changed.
        let (old, new) = (old.hessian.to_csr(), new.hessian.to_csr());
        assert!(old.indptr() == new.indptr() && old.indices() == new.indices());
        for (old, new) in old.outer_iterator().zip(new.outer_iterator()) {
            let rounding = 8.0 * f64::EPSILON * new.l1_norm();
            assert!(
                old.data()
                    .iter()
                    .zip(new.data())
                    .all(|(a, b)| (a - b).abs() <= rounding)
            );
        }

        assert!((cloth.masses.iter().sum::<f64>() - DENSITY).abs() < 1e-14);
        assert!((momentum(&cloth) - before).abs() < 1e-14);
        // A crack would be an edge with one triangle that is not on the rim of the square.
        for edge in cloth.mesh.boundary::<2>().unwrap() {
            let [a, b] = edge.map(|node| cloth.mesh.points()[node as usize]);
            assert!(
                (0..2).any(|i| a[i] == b[i] && (a[i] == 0.0 || a[i] == 1.0)),
                "{a:?} to {b:?}"
            );
        }
    }
    assert!(changes >= 3, "the mesh changed {changes} times");
    assert!(cloth.x[0][2] < -0.2, "a corner hangs at {:?}", cloth.x[0]);
}
