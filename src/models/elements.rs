//! Lagrange elements, which integrate an energy density over one cell.
//!
//! Each takes the nodes' positions `x`, their rest positions and a density ψ, and gives
//! Σ w |det Dₘ| ψ(Dₛ Dₘ⁻¹) over its [`quadrature`](super::quadrature) points, where Dₛ and Dₘ are
//! the Jacobians from the reference cell to the deformed and the rest cell (Wriggers, *Nonlinear
//! Finite Element Methods*, 2008). Nodes are in VTK's order, as in `symx::mesh`.
//!
//! For a surface, F has two columns, along orthonormal axes of the rest cell. Its rows are those of
//! `x`: three for cloth, two for plane problems.

use crate::energy;

energy! {
    use crate::models::quadrature::{CUBE_8, CUBE_27, SQUARE_4, TET_4, TET_14};

    /// The linear triangle, whose F is constant.
    pub fn tri3<const D: usize, const R: usize>(x: [Vector<D>; 3], rest: [Vector<R>; 3], density: impl Fn(Matrix<D, 2>) -> Scalar) -> Scalar {
        let flat = flattened(rest[1] - rest[0], rest[2] - rest[0]);
        0.5 * flat.determinant() * density(tri3_deformation(x, rest))
    }

    /// The bilinear quadrilateral, with 4 points.
    pub fn quad4<const D: usize, const R: usize>(x: [Vector<D>; 4], rest: [Vector<R>; 4], density: impl Fn(Matrix<D, 2>) -> Scalar) -> Scalar {
        fixed_sum!([weight, a, b] in SQUARE_4 => {
            let (now, before) = (interpolate(x, quad4_shape(a, b)), interpolate(rest, quad4_shape(a, b)));
            let flat = flattened(diff(before, a), diff(before, b));
            let tangents = Matrix::<D, 2>::from_columns([diff(now, a), diff(now, b)]);
            weight * flat.determinant() * density(tangents * flat.inverse())
        })
    }

    /// The linear tet, whose F is constant.
    pub fn tet4(x: [Vec3; 4], rest: [Vec3; 4], density: impl Fn(Mat3) -> Scalar) -> Scalar {
        edges(rest).determinant().abs() / 6.0 * density(tet4_deformation(x, rest))
    }

    /// The quadratic tet, with 4 points.
    pub fn tet10(x: [Vec3; 10], rest: [Vec3; 10], density: impl Fn(Mat3) -> Scalar) -> Scalar {
        solid(x, rest, tet10_shape, TET_4, density)
    }

    /// The cubic tet, with 14 points.
    pub fn tet20(x: [Vec3; 20], rest: [Vec3; 20], density: impl Fn(Mat3) -> Scalar) -> Scalar {
        solid(x, rest, tet20_shape, TET_14, density)
    }

    /// The trilinear hexahedron, with 8 points.
    pub fn hex8(x: [Vec3; 8], rest: [Vec3; 8], density: impl Fn(Mat3) -> Scalar) -> Scalar {
        solid(x, rest, hex8_shape, CUBE_8, density)
    }

    /// The triquadratic hexahedron, with 27 points.
    pub fn hex27(x: [Vec3; 27], rest: [Vec3; 27], density: impl Fn(Mat3) -> Scalar) -> Scalar {
        solid(x, rest, hex27_shape, CUBE_27, density)
    }

    /// The volume element of any shape functions and any rule.
    pub fn solid<const N: usize, const Q: usize>(
        x: [Vec3; N],
        rest: [Vec3; N],
        shape: impl Fn(Scalar, Scalar, Scalar) -> [Scalar; N],
        rule: [[f64; 4]; Q],
        density: impl Fn(Mat3) -> Scalar,
    ) -> Scalar {
        fixed_sum!([weight, a, b, c] in rule => {
            let jacobian = |nodes| {
                let point = interpolate(nodes, shape(a, b, c));
                Mat3::from_columns([diff(point, a), diff(point, b), diff(point, c)])
            };
            let before = jacobian(rest);
            weight * before.determinant().abs() * density(jacobian(x) * before.inverse())
        })
    }

    /// The deformation gradient of a linear triangle.
    pub fn tri3_deformation<const D: usize, const R: usize>(x: [Vector<D>; 3], rest: [Vector<R>; 3]) -> Matrix<D, 2> {
        let tangents = Matrix::<D, 2>::from_columns([x[1] - x[0], x[2] - x[0]]);
        tangents * flattened(rest[1] - rest[0], rest[2] - rest[0]).inverse()
    }

    /// The deformation gradient of a linear tet.
    pub fn tet4_deformation(x: [Vec3; 4], rest: [Vec3; 4]) -> Mat3 {
        edges(x) * edges(rest).inverse()
    }

    /// Σ Nₐ xₐ: the value of a nodal field where the shape functions are N.
    pub fn interpolate<const N: usize, const D: usize>(nodes: [Vector<D>; N], shape: [Scalar; N]) -> Vector<D> {
        let mut sum = Vector::<D>::zeros();
        for node in 0..N {
            sum += shape[node] * nodes[node];
        }
        sum
    }

    /// The shape functions of [`quad4!`] at a point of the unit square.
    pub fn quad4_shape(a: Scalar, b: Scalar) -> [Scalar; 4] {
        [(1.0 - a) * (1.0 - b), a * (1.0 - b), a * b, (1.0 - a) * b]
    }

    /// The shape functions of [`tet4!`], which are the barycentric coordinates.
    pub fn tet4_shape(a: Scalar, b: Scalar, c: Scalar) -> [Scalar; 4] {
        [1.0 - a - b - c, a, b, c]
    }

    /// The shape functions of [`tet10!`]: Lᵢ (2Lᵢ − 1) and 4 Lᵢ Lⱼ.
    pub fn tet10_shape(a: Scalar, b: Scalar, c: Scalar) -> [Scalar; 10] {
        let (l, mut shape) = (tet4_shape(a, b, c), [0.0; 10]);
        for i in 0..4 {
            shape[i] = l[i] * (2.0 * l[i] - 1.0);
        }
        for edge in 0..6 {
            let [i, j] = TET_EDGES[edge];
            shape[4 + edge] = 4.0 * l[i] * l[j];
        }
        shape
    }

    /// The shape functions of [`tet20!`]: ½ Lᵢ (3Lᵢ − 1)(3Lᵢ − 2), 9/2 Lᵢ Lⱼ (3Lᵢ − 1) and 27 Lᵢ Lⱼ Lₖ.
    pub fn tet20_shape(a: Scalar, b: Scalar, c: Scalar) -> [Scalar; 20] {
        let (l, mut shape) = (tet4_shape(a, b, c), [0.0; 20]);
        for i in 0..4 {
            shape[i] = 0.5 * l[i] * (3.0 * l[i] - 1.0) * (3.0 * l[i] - 2.0);
        }
        for edge in 0..6 {
            let [i, j] = TET_EDGES[edge];
            shape[4 + 2 * edge] = 4.5 * l[i] * l[j] * (3.0 * l[i] - 1.0);
            shape[5 + 2 * edge] = 4.5 * l[i] * l[j] * (3.0 * l[j] - 1.0);
        }
        for face in 0..4 {
            let [i, j, k] = TET_FACES[face];
            shape[16 + face] = 27.0 * l[i] * l[j] * l[k];
        }
        shape
    }

    /// The shape functions of [`hex8!`] at a point of the unit cube.
    pub fn hex8_shape(a: Scalar, b: Scalar, c: Scalar) -> [Scalar; 8] {
        products::<8, 2>([1.0 - a, a], [1.0 - b, b], [1.0 - c, c])
    }

    /// The shape functions of [`hex27!`] at a point of the unit cube.
    pub fn hex27_shape(a: Scalar, b: Scalar, c: Scalar) -> [Scalar; 27] {
        let along = |t: Scalar| [(1.0 - t) * (1.0 - 2.0 * t), t * (2.0 * t - 1.0), 4.0 * t * (1.0 - t)];
        products::<27, 3>(along(a), along(b), along(c))
    }

    const TET_EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];
    const TET_FACES: [[usize; 3]; 4] = [[0, 1, 3], [1, 2, 3], [0, 2, 3], [0, 1, 2]];
    /// Along each axis, a node is at the start (0), the end (1) or the middle (2).
    const HEX_NODES: [[usize; 3]; 27] = [
        [0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1],
        [2, 0, 0], [1, 2, 0], [2, 1, 0], [0, 2, 0], [2, 0, 1], [1, 2, 1], [2, 1, 1], [0, 2, 1],
        [0, 0, 2], [1, 0, 2], [1, 1, 2], [0, 1, 2],
        [0, 2, 2], [1, 2, 2], [2, 0, 2], [2, 1, 2], [2, 2, 0], [2, 2, 1], [2, 2, 2],
    ];

    /// A hexahedron's shape functions, from those along its three axes.
    fn products<const N: usize, const M: usize>(x: [Scalar; M], y: [Scalar; M], z: [Scalar; M]) -> [Scalar; N] {
        let mut shape = [0.0; N];
        for node in 0..N {
            let [i, j, k] = HEX_NODES[node];
            shape[node] = x[i] * y[j] * z[k];
        }
        shape
    }

    fn edges(x: [Vec3; 4]) -> Mat3 {
        Mat3::from_columns([x[1] - x[0], x[2] - x[0], x[3] - x[0]])
    }

    /// Two tangents as columns, in orthonormal axes of their plane with the first along `u`.
    fn flattened<const R: usize>(u: Vector<R>, v: Vector<R>) -> Mat2 {
        let along = v.dot(u.normalize());
        Mat2::new(u.norm(), along, 0.0, (v - along * u.normalize()).norm())
    }
}
