//! Element Hessians by `num-dual`, the automatic differentiation that a Rust user would otherwise pick.

use std::array::from_fn;

use num_dual::{DualNum, HyperDual64};
use symx::nalgebra::{Matrix3, SMatrix, SVector, Vector3};

use crate::elements::{ALPHA, LAMBDA, MU, Mesh};
use crate::twisted_cube::reference::Figures;

pub type Dual = HyperDual64;
pub type Point = [Dual; 3];
pub type Derivatives<const D: usize> = (f64, SVector<f64, D>, SMatrix<f64, D, D>);

/// The value, gradient and Hessian by one evaluation for each entry of the upper triangle.
pub fn differentiate<const D: usize>(
    at: [f64; D],
    energy: impl Fn(&[Point]) -> Dual,
) -> Derivatives<D> {
    let mut result: Derivatives<D> = (0.0, SVector::zeros(), SMatrix::zeros());
    let mut x = at.map(Dual::from_re);
    for i in 0..D {
        for j in i..D {
            (x[i].eps1, x[j].eps2) = (1.0, 1.0);
            let y = energy(x.as_chunks().0);
            (x[i].eps1, x[j].eps2) = (0.0, 0.0);
            (result.0, result.1[i]) = (y.re, y.eps1);
            (result.2[(i, j)], result.2[(j, i)]) = (y.eps1eps2, y.eps1eps2);
        }
    }
    result
}

pub fn sub(a: Point, b: Point) -> Point {
    from_fn(|i| a[i] - b[i])
}

pub fn dot(a: Point, b: Point) -> Dual {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn cross(a: Point, b: Point) -> Point {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}

/// Adds up element derivatives into the check values.
pub struct Sum<'a> {
    probe: &'a [[f64; 3]],
    energy: f64,
    gradient: Vec<[f64; 3]>,
    curvature: f64,
}

impl<'a> Sum<'a> {
    pub fn new(probe: &'a [[f64; 3]]) -> Self {
        Self {
            probe,
            energy: 0.0,
            gradient: vec![[0.0; 3]; probe.len()],
            curvature: 0.0,
        }
    }

    pub fn add<const D: usize>(
        &mut self,
        nodes: &[u32],
        (value, gradient, hessian): &Derivatives<D>,
    ) {
        let v = SVector::from(gather::<D>(self.probe, nodes));
        self.energy += value;
        self.curvature += v.dot(&(hessian * v));
        for (i, part) in gradient.iter().enumerate() {
            self.gradient[nodes[i / 3] as usize][i % 3] += part;
        }
    }

    pub fn figures(&self) -> Figures {
        Figures::new(
            self.energy,
            self.gradient.as_flattened(),
            self.probe,
            self.curvature,
        )
    }
}

pub fn gather<const D: usize>(field: &[[f64; 3]], nodes: &[u32]) -> [f64; D] {
    from_fn(|i| field[nodes[i / 3] as usize][i % 3])
}

fn stable_neo_hookean(f: &[Point]) -> Dual {
    let stretch = dot(f[0], f[0]) + dot(f[1], f[1]) + dot(f[2], f[2]);
    let excess = dot(f[0], cross(f[1], f[2])) - ALPHA;
    ((stretch - 3.0 - (stretch + 1.0).ln()) * MU + excess * excess * LAMBDA) * 0.5
}

/// A tet with D = 3N DoFs. To be fair to dual numbers, they differentiate by the nine entries of
/// F alone, and the chain rule to the nodes is written by hand.
pub fn tet<const N: usize, const Q: usize, const D: usize>(
    mesh: &Mesh<N, Q>,
    nodes: &[u32; N],
) -> Derivatives<D> {
    let mut total: Derivatives<D> = (0.0, SVector::zeros(), SMatrix::zeros());
    let columns = |field: &[[f64; 3]]| SMatrix::<f64, 3, N>::from(nodes.map(|n| field[n as usize]));
    let (rest, x) = (columns(&mesh.rest), columns(&mesh.x));
    for (weight, dn) in mesh.weights.iter().zip(mesh.dn) {
        let dn = SMatrix::<f64, 3, N>::from(dn);
        let jacobian = rest * dn.transpose();
        let b = jacobian.try_inverse().expect("no tet is flat").transpose() * dn;
        let (f, volume) = (x * b.transpose(), weight * jacobian.determinant());
        let (density, stress, tangent) = differentiate::<9>(from_fn(|i| f[i]), stable_neo_hookean);
        total.0 += volume * density;
        for m in 0..N {
            let bm: Vector3<f64> = b.column(m) * volume;
            let mut gradient = total.1.fixed_rows_mut::<3>(3 * m);
            gradient += Matrix3::from_column_slice(stress.as_slice()) * bm;
            let half: SMatrix<f64, 3, 9> =
                (0..3).map(|j| tangent.fixed_rows::<3>(3 * j) * bm[j]).sum();
            for n in m..N {
                let part: Matrix3<f64> = (0..3)
                    .map(|l| half.fixed_columns::<3>(3 * l) * b[(l, n)])
                    .sum();
                let mut block = total.2.fixed_view_mut::<3, 3>(3 * m, 3 * n);
                block += part;
            }
        }
    }
    total.2.fill_lower_triangle_with_upper_triangle();
    total
}
