//! Every element: its derivatives, its quadrature, and its rate of convergence.

use symx::mesh::{CellKind, Mesh};
use symx::nalgebra::{DMatrix, DVector, Matrix3, Vector3};
use symx::prelude::*;

use crate::differences::*;
use crate::manufactured::{assert_convergence, exact, loads, on_boundary};

const MU: f64 = 1.3;
const LAMBDA: f64 = 2.1;

energy! {
    use symx::models::elements::{hex8, hex27, quad4, tet4, tet10, tet20, tri3};
    use symx::models::materials::st_venant_kirchhoff;
    use symx::models::quadrature::{CUBE_8, CUBE_27, SQUARE_4, TET_1, TET_4, TET_14, TRIANGLE_1};

    fn of_tri3(#[dof] x: [Vec3; 3], rest: [Vec3; 3], mu: Scalar, lambda: Scalar) -> Scalar {
        tri3(x, rest, |f| st_venant_kirchhoff(f, mu, lambda))
    }
    fn of_quad4(#[dof] x: [Vec3; 4], rest: [Vec3; 4], mu: Scalar, lambda: Scalar) -> Scalar {
        quad4(x, rest, |f| st_venant_kirchhoff(f, mu, lambda))
    }
    fn of_tet4(#[dof] x: [Vec3; 4], rest: [Vec3; 4], mu: Scalar, lambda: Scalar) -> Scalar {
        tet4(x, rest, |f| st_venant_kirchhoff(f, mu, lambda))
    }
    fn of_tet10(#[dof] x: [Vec3; 10], rest: [Vec3; 10], mu: Scalar, lambda: Scalar) -> Scalar {
        tet10(x, rest, |f| st_venant_kirchhoff(f, mu, lambda))
    }
    fn of_tet20(#[dof] x: [Vec3; 20], rest: [Vec3; 20], mu: Scalar, lambda: Scalar) -> Scalar {
        tet20(x, rest, |f| st_venant_kirchhoff(f, mu, lambda))
    }
    fn of_hex8(#[dof] x: [Vec3; 8], rest: [Vec3; 8], mu: Scalar, lambda: Scalar) -> Scalar {
        hex8(x, rest, |f| st_venant_kirchhoff(f, mu, lambda))
    }
    fn of_hex27(#[dof] x: [Vec3; 27], rest: [Vec3; 27], mu: Scalar, lambda: Scalar) -> Scalar {
        hex27(x, rest, |f| st_venant_kirchhoff(f, mu, lambda))
    }

    /// Its gradient is each rule's integral of a monomial with these powers.
    fn moments(#[dof] pick: Vector<7>, powers: Vec3) -> Scalar {
        let monomial = |a: Scalar, b: Scalar, c: Scalar| a.powf(powers.x) * b.powf(powers.y) * c.powf(powers.z);
        let surface = |rule| fixed_sum!([w, a, b] in rule => w * monomial(a, b, 1.0));
        let volume = |rule| fixed_sum!([w, a, b, c] in rule => w * monomial(a, b, c));
        pick[0] * surface(TRIANGLE_1) + pick[1] * volume(TET_1) + pick[2] * volume(TET_4) + pick[3] * volume(TET_14)
            + pick[4] * surface(SQUARE_4) + pick[5] * volume(CUBE_8) + pick[6] * volume(CUBE_27)
    }
}

type Element = fn(&[f64], &[f64]) -> Derivatives;

macro_rules! element {
    ($energy:ident) => {
        |x, rest| dynamic($energy::hessian(nodes(x), nodes(rest), MU, LAMBDA))
    };
}

/// Each with the cells along a side of the coarser mesh in the convergence test.
const ELEMENTS: [(CellKind, Element, usize); 7] = [
    (CellKind::Tri3, element!(of_tri3), 4),
    (CellKind::Quad4, element!(of_quad4), 4),
    (CellKind::Tet4, element!(of_tet4), 3),
    (CellKind::Tet10, element!(of_tet10), 2),
    (CellKind::Tet20, element!(of_tet20), 1),
    (CellKind::Hex8, element!(of_hex8), 3),
    (CellKind::Hex27, element!(of_hex27), 2),
];

#[test]
fn derivatives_match_differences_on_curved_cells() {
    for (kind, element, _) in ELEMENTS {
        let rest = shaken(kind.reference_nodes().as_flattened(), 0.02);
        assert_derivatives(&kind.to_string(), &shaken(&turned(&rest), 0.05), |x| {
            element(x, &rest)
        });
    }
}

#[test]
fn an_even_stretch_costs_the_density_times_the_measure_in_either_orientation() {
    for (kind, element, _) in ELEMENTS {
        let dimension = kind.dimension() as f64;
        let simplex = !kind.reference_nodes().contains(&[1.0, 1.0, 0.0]);
        let measure = if simplex {
            1.0 / (dimension * (dimension - 1.0))
        } else {
            1.0
        };
        let density = (MU * dimension + LAMBDA / 2.0 * dimension * dimension) * 1.5 * 1.5;
        for side in [1.0, -1.0] {
            let shear = |&[x, y, z]: &[f64; 3]| [side * 3.0 * x + y, y + z, z];
            let rest = turned(
                &kind
                    .reference_nodes()
                    .iter()
                    .flat_map(shear)
                    .collect::<Vec<_>>(),
            );
            let doubled: Vec<_> = turned(&rest).iter().map(|c| 2.0 * c + 5.0).collect();
            assert_near(
                &kind.to_string(),
                element(&doubled, &rest).0,
                3.0 * measure * density,
            );
        }
    }
}

#[test]
fn each_rule_is_exact_to_its_degree() {
    let factorial = |n: u32| f64::from((1..=n).product::<u32>());
    for powers in (0..216).map(|i| [i % 6, i / 6 % 6, i / 36]) {
        let (_, integrals) = moments::gradient([0.0; 7].into(), powers.map(f64::from).into());
        for (rule, (dimension, degree)) in [(2, 1), (3, 1), (3, 2), (3, 5), (2, 3), (3, 3), (3, 5)]
            .into_iter()
            .enumerate()
        {
            let powers = powers[..dimension].iter().copied();
            let total: u32 = powers.clone().sum();
            if rule < 4 && total <= degree {
                let exact =
                    powers.map(factorial).product::<f64>() / factorial(total + dimension as u32);
                assert_near("a simplex", integrals[rule] / exact, 1.0);
            } else if rule >= 4 && powers.clone().all(|power| power <= degree) {
                assert_near(
                    "a cube",
                    integrals[rule] * f64::from(powers.map(|p| p + 1).product::<u32>()),
                    1.0,
                );
            }
        }
    }
}

fn stress(f: Matrix3<f64>) -> Matrix3<f64> {
    let strain = (f.transpose() * f - Matrix3::identity()) / 2.0;
    f * (2.0 * MU * strain + LAMBDA * strain.trace() * Matrix3::identity())
}

/// Newton's method with a dense matrix, from the exact positions of the nodes.
fn solve(mesh: &Mesh, element: Element) -> Vec<[f64; 3]> {
    let (dimension, rest) = (mesh.kind().dimension(), mesh.points());
    let mut x: Vec<[f64; 3]> = rest
        .iter()
        .map(|&p| exact(dimension, Vector3::from(p)).0.into())
        .collect();
    let free: Vec<_> = (0..3 * rest.len())
        .filter(|i| i % 3 < dimension && !on_boundary(dimension, rest[i / 3]))
        .collect();
    let loads = loads(mesh, stress);
    for _ in 0..8 {
        let mut residual =
            DVector::from_iterator(free.len(), free.iter().map(|&i| loads[i / 3][i % 3]));
        let mut stiffness = DMatrix::zeros(free.len(), free.len());
        for cell in mesh.iter_cells() {
            let gather = |field: &[[f64; 3]]| {
                cell.iter()
                    .flat_map(|&node| field[node as usize])
                    .collect::<Vec<_>>()
            };
            let (_, gradient, hessian) = element(&gather(&x), &gather(rest));
            let row = |local: usize| {
                Some((
                    local,
                    free.binary_search(&(3 * cell[local / 3] as usize + local % 3))
                        .ok()?,
                ))
            };
            let rows: Vec<_> = (0..gradient.len()).filter_map(row).collect();
            for &(a, i) in &rows {
                residual[i] -= gradient[a];
                rows.iter()
                    .for_each(|&(b, j)| stiffness[(i, j)] += hessian[(a, b)]);
            }
        }
        if residual.norm() < 1e-11 {
            return x;
        }
        let step = stiffness.cholesky().unwrap().solve(&residual);
        free.iter()
            .zip(&step)
            .for_each(|(&i, change)| x[i / 3][i % 3] += change);
    }
    panic!("Newton's method did not converge");
}

#[test]
fn the_error_on_a_manufactured_solution_falls_at_each_elements_rate() {
    for (kind, element, cells) in ELEMENTS {
        assert_convergence(kind, cells, |mesh| solve(mesh, element));
    }
}
