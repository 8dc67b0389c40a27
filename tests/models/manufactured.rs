//! A manufactured solution on the unit square or cube: its loads, and the L² error of a result.
//!
//! The shape functions here come from inverting a Vandermonde matrix, not from the library.

use symx::mesh::{CellKind, Mesh};
use symx::nalgebra::{DMatrix, Matrix3, Vector3};

/// The displacement is uᵢ = 0.05 sin(kᵢ · X + i), with the kᵢ as rows.
const WAVES: Matrix3<f64> = Matrix3::new(1.5, 0.8, -0.6, -0.7, 1.3, 0.9, 0.5, -1.0, 1.4);

/// The exact position of a rest point, and the deformation gradient there.
pub fn exact(dimension: usize, rest: Vector3<f64>) -> (Vector3<f64>, Matrix3<f64>) {
    let (mut position, mut gradient) = (rest, Matrix3::identity());
    for i in 0..dimension {
        let (sin, cos) =
            ((0..dimension).map(|j| WAVES[(i, j)] * rest[j]).sum::<f64>() + i as f64).sin_cos();
        position[i] += 0.05 * sin;
        (0..dimension).for_each(|j| gradient[(i, j)] += 0.05 * cos * WAVES[(i, j)]);
    }
    (position, gradient)
}

pub fn on_boundary(dimension: usize, point: [f64; 3]) -> bool {
    point[..dimension].iter().any(|&c| c == 0.0 || c == 1.0)
}

/// Shares of a cell's measure and the shape functions, at Gauss points of the collapsed cube.
fn tabulate(kind: CellKind) -> Vec<(f64, Vec<f64>)> {
    const GAUSS: [(f64, f64); 3] = [
        (0.0, 0.5688888888888889),
        (0.5384693101056831, 0.4786286704993665),
        (0.906179845938664, 0.2369268850561891),
    ];
    let (nodes, dimension) = (kind.reference_nodes(), kind.dimension());
    let simplex = !nodes.contains(&[1.0, 1.0, 0.0]);
    // The nodes' lattice coordinates are also the exponents of the element's monomials.
    let monomial = |m: usize, at: [f64; 3]| -> f64 {
        (0..3)
            .map(|i| at[i].powi((nodes[m][i] * kind.order() as f64).round() as i32))
            .product()
    };
    let count = nodes.len();
    let inverse = DMatrix::from_fn(count, count, |node, m| monomial(m, nodes[node]))
        .try_inverse()
        .unwrap();
    let point = |index: i32| {
        let (mut share, mut at, mut left) = (1.0, [0.0; 3], 1.0);
        for (axis, coordinate) in at.iter_mut().enumerate().take(dimension) {
            let signed = index / 5i32.pow(axis as u32) % 5 - 2;
            let (t, weight) = GAUSS[signed.unsigned_abs() as usize];
            *coordinate = left * (1.0 + t * f64::from(signed.signum())) / 2.0;
            share *= left * weight / 2.0;
            if simplex {
                (share, left) = (share * (axis + 1) as f64, left - *coordinate);
            }
        }
        (
            share,
            (0..count)
                .map(|node| {
                    (0..count)
                        .map(|m| monomial(m, at) * inverse[(m, node)])
                        .sum()
                })
                .collect(),
        )
    };
    (0..5i32.pow(dimension as u32)).map(point).collect()
}

fn interpolate(field: &[[f64; 3]], cell: &[u32], shape: &[f64]) -> Vector3<f64> {
    cell.iter()
        .zip(shape)
        .map(|(&node, &n)| n * Vector3::from(field[node as usize]))
        .sum()
}

/// Calls `visit` with each quadrature point's weight, cell and shape functions.
fn integrate(mesh: &Mesh, mut visit: impl FnMut(f64, &[u32], &[f64])) {
    let table = tabulate(mesh.kind());
    for cell in mesh.iter_cells() {
        table
            .iter()
            .for_each(|(share, shape)| visit(share / mesh.cell_count() as f64, cell, shape));
    }
}

/// The nodal forces of the body force −Div P that balances the first Piola stress P(F).
pub fn loads(mesh: &Mesh, stress: impl Fn(Matrix3<f64>) -> Matrix3<f64>) -> Vec<[f64; 3]> {
    const STEP: f64 = 1e-5;
    let (dimension, mut loads) = (
        mesh.kind().dimension(),
        vec![Vector3::zeros(); mesh.points().len()],
    );
    integrate(mesh, |weight, cell, shape| {
        let rest = interpolate(mesh.points(), cell, shape);
        let column = |j, step| {
            stress(exact(dimension, rest + Vector3::ith(j, step)).1)
                .column(j)
                .into_owned()
        };
        let force: Vector3<f64> = (0..dimension)
            .map(|j| (column(j, -STEP) - column(j, STEP)) / (2.0 * STEP))
            .sum();
        cell.iter()
            .zip(shape)
            .for_each(|(&node, n)| loads[node as usize] += weight * n * force);
    });
    loads.into_iter().map(Into::into).collect()
}

/// Asserts that from `cells` to twice as many, the L² error of `solve` falls as h^(order + 1).
pub fn assert_convergence(kind: CellKind, cells: usize, solve: impl Fn(&Mesh) -> Vec<[f64; 3]>) {
    let [coarse, fine] = [cells, 2 * cells].map(|n| {
        let mesh = match kind.dimension() {
            2 => Mesh::sheet(kind, [1.0; 2], [n; 2]).unwrap(),
            _ => Mesh::cuboid(kind, [1.0; 3], [n; 3]).unwrap(),
        };
        let (x, mut squared) = (solve(&mesh), 0.0);
        integrate(&mesh, |weight, cell, shape| {
            let (position, _) = exact(kind.dimension(), interpolate(mesh.points(), cell, shape));
            squared += weight * (interpolate(&x, cell, shape) - position).norm_squared();
        });
        squared.sqrt()
    });
    let rate = (coarse / fine).log2();
    println!("{kind}: the error falls from {coarse:.3e} to {fine:.3e}, as h^{rate:.2}");
    assert!((rate - (kind.order() + 1) as f64).abs() < 0.15);
}
