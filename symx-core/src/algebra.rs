//! Matrices and rotations whose entries are nodes of a [`Graph`].

use crate::{Graph, Id, Unary};

/// The largest matrix with a determinant and an inverse: cofactors cost n! steps to build.
pub const MAX_INVERSE: usize = 6;

/// A matrix of expressions. The methods expect shapes that fit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix {
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub columns: usize,
    /// The entries, column by column.
    pub entries: Vec<Id>,
}

/// The sum of `terms`, from left to right.
pub fn sum(graph: &mut Graph, terms: &[Id]) -> Id {
    let total = terms
        .iter()
        .copied()
        .reduce(|total, term| graph.add(total, term));
    total.unwrap_or_else(|| graph.constant(0.0))
}

/// Σ aᵢ bᵢ.
pub fn dot(graph: &mut Graph, a: &[Id], b: &[Id]) -> Id {
    let terms: Vec<Id> = a.iter().zip(b).map(|(&a, &b)| graph.mul(a, b)).collect();
    sum(graph, &terms)
}

/// The Euclidean norm.
pub fn norm(graph: &mut Graph, a: &[Id]) -> Id {
    let square = dot(graph, a, a);
    graph.unary(Unary::Sqrt, square)
}

/// a₀ b₁ − a₁ b₀.
pub fn perp(graph: &mut Graph, a: [Id; 2], b: [Id; 2]) -> Id {
    let (plus, minus) = (graph.mul(a[0], b[1]), graph.mul(a[1], b[0]));
    graph.sub(plus, minus)
}

/// The cross product of two vectors of three entries.
pub fn cross(graph: &mut Graph, a: &[Id], b: &[Id]) -> [Id; 3] {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| perp(graph, [a[i], a[j]], [b[i], b[j]]))
}

impl Matrix {
    /// The matrix whose entry in row i and column j is `entry(i, j)`.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> Id) -> Self {
        let entries = (0..rows * columns)
            .map(|k| entry(k % rows, k / rows))
            .collect();
        Self {
            rows,
            columns,
            entries,
        }
    }

    /// A column vector.
    pub fn vector(entries: Vec<Id>) -> Self {
        Self {
            rows: entries.len(),
            columns: 1,
            entries,
        }
    }

    /// The matrix K with K w = v × w.
    pub fn cross_matrix(graph: &mut Graph, v: &[Id]) -> Self {
        let zero = graph.constant(0.0);
        let [x, y, z] = [v[0], v[1], v[2]].map(|entry| graph.neg(entry));
        Self {
            rows: 3,
            columns: 3,
            entries: vec![zero, v[2], y, z, zero, v[0], v[1], x, zero],
        }
    }

    /// The entry in a row and a column.
    pub fn at(&self, row: usize, column: usize) -> Id {
        self.entries[column * self.rows + row]
    }

    /// The same shape, with `function` applied to each entry.
    pub fn map(&self, function: impl FnMut(Id) -> Id) -> Self {
        Self {
            entries: self.entries.iter().copied().map(function).collect(),
            ..*self
        }
    }

    /// The same shape, with `function` applied to each pair of entries.
    pub fn zip(&self, other: &Self, mut function: impl FnMut(Id, Id) -> Id) -> Self {
        let entries = self
            .entries
            .iter()
            .zip(&other.entries)
            .map(|(&a, &b)| function(a, b))
            .collect();
        Self { entries, ..*self }
    }

    /// The `rows` × `columns` part that starts at `corner`.
    pub fn view(&self, corner: (usize, usize), rows: usize, columns: usize) -> Self {
        Self::from_fn(rows, columns, |i, j| self.at(corner.0 + i, corner.1 + j))
    }

    /// Rows and columns exchanged.
    pub fn transpose(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self.at(j, i))
    }

    /// The entries of a square matrix's diagonal.
    pub fn diagonal(&self) -> Vec<Id> {
        (0..self.rows).map(|i| self.at(i, i)).collect()
    }

    /// The matrix product.
    pub fn product(&self, graph: &mut Graph, right: &Self) -> Self {
        let (left, inner) = (self.transpose(), self.columns);
        Self::from_fn(self.rows, right.columns, |i, j| {
            dot(
                graph,
                &left.entries[i * inner..][..inner],
                &right.entries[j * inner..][..inner],
            )
        })
    }

    fn cofactor(&self, graph: &mut Graph, row: usize, column: usize) -> Id {
        let size = self.rows - 1;
        let mut minor = Self::from_fn(size, size, |i, j| {
            self.at(i + usize::from(i >= row), j + usize::from(j >= column))
        });
        if (row + column).is_multiple_of(2) {
            minor.determinant(graph)
        } else if size == 2 {
            // Exchanging the columns changes the sign at no cost.
            minor.entries.rotate_left(2);
            minor.determinant(graph)
        } else {
            let determinant = minor.determinant(graph);
            graph.neg(determinant)
        }
    }

    /// The determinant, from the cofactors that [`Matrix::inverse`] shares.
    pub fn determinant(&self, graph: &mut Graph) -> Id {
        match self.entries[..] {
            [] => graph.constant(1.0),
            [a] => a,
            [a, b, c, d] => perp(graph, [a, b], [c, d]),
            _ => {
                let cofactors: Vec<Id> = (0..self.rows)
                    .map(|row| self.cofactor(graph, row, 0))
                    .collect();
                dot(graph, &self.entries[..self.rows], &cofactors)
            }
        }
    }

    /// The inverse, with one division.
    pub fn inverse(&self, graph: &mut Graph) -> Self {
        let determinant = self.determinant(graph);
        let scale = graph.recip(determinant);
        Self::from_fn(self.rows, self.rows, |i, j| {
            let cofactor = self.cofactor(graph, j, i);
            graph.mul(cofactor, scale)
        })
    }
}

/// Σₖ `coefficient(k)` uᵏ for k below `terms`, by Horner's rule.
fn series(graph: &mut Graph, u: Id, terms: u32, coefficient: impl Fn(u32) -> f64) -> Id {
    (0..terms).rev().fold(graph.constant(0.0), |tail, k| {
        let (head, tail) = (graph.constant(coefficient(k)), graph.mul(tail, u));
        graph.add(head, tail)
    })
}

fn alternating(k: u32) -> f64 {
    if k.is_multiple_of(2) { 1.0 } else { -1.0 }
}

fn factorial(n: u32) -> f64 {
    (1..=n).map(f64::from).product()
}

fn scaled(graph: &mut Graph, factor: f64, x: Id) -> Id {
    let factor = graph.constant(factor);
    graph.mul(factor, x)
}

/// w + xi + yj + zk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quaternion {
    /// x, y and z.
    pub imaginary: [Id; 3],
    /// w.
    pub real: Id,
}

impl Quaternion {
    /// From x, y, z and w.
    pub fn from_coordinates(c: &[Id]) -> Self {
        Self {
            imaginary: [c[0], c[1], c[2]],
            real: c[3],
        }
    }

    /// x, y, z and w.
    pub fn coordinates(self) -> [Id; 4] {
        let [x, y, z] = self.imaginary;
        [x, y, z, self.real]
    }

    /// The rotation by θ = ‖v‖ about v: cos(θ/2) + v sin(θ/2)/θ.
    ///
    /// Below θ = 2 both factors are series in θ², whose derivatives neither cancel nor divide by θ.
    pub fn from_scaled_axis(graph: &mut Graph, v: &[Id]) -> Self {
        const TERMS: u32 = 11;
        let square = dot(graph, v, v);
        let u = scaled(graph, 0.25, square);
        let one = graph.constant(1.0);
        let small = graph.less(u, one);
        let near_cos = series(graph, u, TERMS, |k| alternating(k) / factorial(2 * k));
        let near_sin = series(graph, u, TERMS, |k| {
            0.5 * alternating(k) / factorial(2 * k + 1)
        });

        let angle = graph.unary(Unary::Sqrt, square);
        let half = scaled(graph, 0.5, angle);
        let (cos, sin) = (graph.unary(Unary::Cos, half), graph.unary(Unary::Sin, half));
        let far_sin = graph.div(sin, angle);

        let factor = graph.select(small, near_sin, far_sin);
        Self {
            imaginary: [0, 1, 2].map(|i| graph.mul(factor, v[i])),
            real: graph.select(small, near_cos, cos),
        }
    }

    /// The rotation vector, of length at most π. It is the same for every non-zero multiple of `self`.
    pub fn scaled_axis(self, graph: &mut Graph) -> [Id; 3] {
        const TERMS: u32 = 12;
        let square = dot(graph, &self.imaginary, &self.imaginary);
        let real_square = graph.mul(self.real, self.real);
        let limit = scaled(graph, 1.0 / 64.0, real_square);
        let small = graph.less(square, limit);
        // With u = tan²(θ/2), θ / tan(θ/2) = 2 Σ (−u)ᵏ / (2k + 1).
        let u = graph.div(square, real_square);
        let near = series(graph, u, TERMS, |k| {
            2.0 * alternating(k) / f64::from(2 * k + 1)
        });
        let near = graph.div(near, self.real);

        let length = graph.unary(Unary::Sqrt, square);
        let sign = graph.unary(Unary::Signum, self.real);
        let positive = graph.mul(sign, self.real);
        let half = graph.atan2(length, positive);
        let twice = scaled(graph, 2.0, sign);
        let angle = graph.mul(twice, half);
        let far = graph.div(angle, length);

        let factor = graph.select(small, near, far);
        self.imaginary.map(|entry| graph.mul(factor, entry))
    }

    /// The imaginary part negated.
    pub fn conjugate(self, graph: &mut Graph) -> Self {
        Self {
            imaginary: self.imaginary.map(|entry| graph.neg(entry)),
            ..self
        }
    }

    /// Hamilton's product.
    pub fn product(self, graph: &mut Graph, right: Self) -> Self {
        let turn = cross(graph, &self.imaginary, &right.imaginary);
        let imaginary = [0, 1, 2].map(|i| {
            let straight = dot(
                graph,
                &[self.real, right.real],
                &[right.imaginary[i], self.imaginary[i]],
            );
            graph.add(straight, turn[i])
        });
        let (reals, imaginaries) = (
            graph.mul(self.real, right.real),
            dot(graph, &self.imaginary, &right.imaginary),
        );
        Self {
            imaginary,
            real: graph.sub(reals, imaginaries),
        }
    }

    /// The matrix of a unit quaternion w + v: I + 2wK + 2K², where K u = v × u.
    pub fn rotation_matrix(self, graph: &mut Graph) -> Matrix {
        let doubled = self.imaginary.map(|entry| scaled(graph, 2.0, entry));
        let turn = doubled.map(|entry| graph.mul(self.real, entry));
        let turn = Matrix::cross_matrix(graph, &turn);
        let one = graph.constant(1.0);
        Matrix::from_fn(3, 3, |i, j| {
            if i == j {
                let (a, b) = ((i + 1) % 3, (i + 2) % 3);
                let others = dot(
                    graph,
                    &[doubled[a], doubled[b]],
                    &[self.imaginary[a], self.imaginary[b]],
                );
                graph.sub(one, others)
            } else {
                let symmetric = graph.mul(doubled[i.min(j)], self.imaginary[i.max(j)]);
                graph.add(symmetric, turn.at(i, j))
            }
        })
    }
}
