//! A tensile test at small strain.

#[path = "../../examples/materials/scene.rs"]
mod scene;

use scene::{Cube, Material, POISSON, YOUNG};

#[test]
fn each_material_recovers_its_moduli_with_free_sides() {
    const STRAIN: f64 = 1e-3;
    for material in Material::ALL {
        let (mut cube, mut problem) = (Cube::new(3).unwrap(), Cube::problem(material, false));
        cube.pull(&mut problem, 1.0 + STRAIN).unwrap();
        let young = cube.tension(&mut problem).unwrap() / STRAIN;
        let width = (cube.x[3][0] - cube.x[0][0]).hypot(cube.x[3][1] - cube.x[0][1]);
        let poisson = (1.0 - width) / STRAIN;
        // ARAP's stiffness is μ, so its shear modulus is μ/2 = 12500/6.5, beside λ = 3 × that.
        let expected = if material == Material::Arap {
            [12500.0 / 6.5 * 11.0 / 4.0, 0.375]
        } else {
            [YOUNG, POISSON]
        };
        for (found, expected) in [young, poisson].into_iter().zip(expected) {
            assert!(
                (found / expected - 1.0).abs() < 0.01,
                "{material:?}: {found} is not {expected}"
            );
        }
    }
}
