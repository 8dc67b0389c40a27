//! Closed-form eigenvalues and eigenvectors of symmetric 2×2 and 3×3 matrices.
//!
//! Of three eigenvalues only the one farthest from the others is taken from the characteristic
//! cubic, where it is well conditioned. The rest is a 2×2 problem in the plane across its
//! eigenvector (Scherzinger and Dohrmann, 2008).

use super::basis::{
    Columns, apply, bisector, choose, complement, direction, dot, normalize, nudged, read,
    rotation, scaled, turned,
};
use crate::lanes::{Primitives, outlined};

/// The largest root of β³ − 3β = 2r for r in [0, 1], as a Chebyshev fit in r − ½.
const ROOT: [f64; 19] = [
    1.8793852415718169,
    0.2632872290897997,
    -0.05145131190131312,
    0.017706479293240485,
    -0.007476648941144737,
    0.0035145228032869066,
    -0.0017652836283530596,
    0.0009275617818018313,
    -0.0005035709585580241,
    0.0002802509987310158,
    -0.00015902447057631843,
    9.159376370706412e-05,
    -5.347551044437131e-05,
    3.196534573154442e-05,
    -1.9047972156836253e-05,
    9.955217950876795e-06,
    -5.998643903108722e-06,
    6.606708100127924e-06,
    -4.055712713269442e-06,
];

/// Eigenvalues in descending order, and the rotation whose columns are their eigenvectors.
#[derive(Clone, Copy)]
pub(super) struct Eigen<L, const N: usize> {
    pub values: [L; N],
    pub vectors: Columns<L, N, N>,
}

/// The eigenvalues of [[a, b], [b, c]], whose norm is at most about 1, and the first eigenvector.
#[inline(always)]
pub(super) fn planar<L: Primitives>(a: L, b: L, c: L) -> ([L; 2], [L; 2]) {
    let half = L::splat(0.5);
    let (mean, gap) = (half * (a + c), half * (a - c));
    let radius = gap.mul_add(gap, b * b).sqrt();
    ([mean + radius, mean - radius], bisector([gap, b], radius))
}

/// The eigenvector of the eigenvalue farthest from the other two, and whether that is the largest.
/// The norm of `m` is at most about 1.
#[inline(always)]
pub(super) fn isolated<L: Primitives>(m: &Columns<L, 3, 3>) -> ([L; 3], L::Mask) {
    // Built from differences, the deviator is free of trace even where it is only rounding noise.
    let third = L::splat(1.0 / 3.0);
    let (first, second) = (
        nudged(m[0][0] - m[1][1]) * third,
        (m[1][1] - m[2][2]) * third,
    );
    let diagonal = [
        first + first + second,
        second - first,
        -(first + second + second),
    ];
    let off = [m[2][1], m[2][0], m[1][0]];
    let spread = dot(&diagonal, &diagonal).mul_add(L::splat(1.0 / 6.0), dot(&off, &off) * third);
    let inverse = spread.inverse_sqrt();

    // Over its spread, the deviator has the characteristic equation β³ − 3β = det.
    let ([a, b, c], [x, y, z]) = (diagonal, off);
    let minors = [
        b.mul_sub(c, x * x),
        x.mul_sub(y, z * c),
        z.mul_sub(x, b * y),
    ];
    let determinant = dot(&[a, z, y], &minors);
    let half = L::splat(0.5);
    let centred = (determinant.abs() * inverse).mul_sub(half * inverse * inverse, half);
    let root = centred.polynomial(&ROOT).times_sign(determinant);

    // The adjugate of the shifted matrix is a positive multiple of vvᵀ: take its largest column.
    let [x, y, z] = scaled(off, inverse);
    let (a, b, c) = (
        a.mul_sub(inverse, root),
        b.mul_sub(inverse, root),
        c.mul_sub(inverse, root),
    );
    let (xx, yy, zz) = (
        b.mul_sub(c, x * x),
        a.mul_sub(c, y * y),
        a.mul_sub(b, z * z),
    );
    let (xy, xz, yz) = (
        z.neg_mul_add(c, x * y),
        y.neg_mul_add(b, x * z),
        x.neg_mul_add(a, y * z),
    );
    let column = choose(xx.less(yy), &[xy, yy, yz], [xx, xy, xz]);
    let column = choose(xx.larger(yy).less(zz), &[xz, yz, zz], column);
    (direction(column), L::splat(0.0).less(root))
}

/// Puts the isolated item before the pair or after it, which keeps a frame's handedness.
#[inline(always)]
pub(super) fn ordered<L: Primitives, const N: usize>(
    first: L::Mask,
    isolated: [L; N],
    [a, b]: [[L; N]; 2],
) -> [[L; N]; 3] {
    [
        choose(first, &isolated, a),
        choose(first, &a, b),
        choose(first, &b, isolated),
    ]
}

#[inline(always)]
pub(super) fn two<L: Primitives>(mut m: Columns<L, 2, 2>) -> Eigen<L, 2> {
    let scale = normalize(&mut m);
    let (values, first) = planar(m[0][0], m[1][0], m[1][1]);
    Eigen {
        values: scaled(values, scale),
        vectors: rotation(first),
    }
}

#[inline(always)]
pub(super) fn three<L: Primitives>(mut m: Columns<L, 3, 3>) -> Eigen<L, 3> {
    let scale = normalize(&mut m);
    let (axis, largest) = isolated(&m);
    let plane = complement(&axis);
    let (first, second) = (apply(&m, &plane[0]), apply(&m, &plane[1]));
    let ([high, low], turn) = planar(
        dot(&plane[0], &first),
        dot(&plane[1], &first),
        dot(&plane[1], &second),
    );
    let [[a], [b], [c]] = ordered(largest, [dot(&axis, &apply(&m, &axis))], [[high], [low]]);
    // Rounding can leave nearly equal values out of order.
    Eigen {
        values: scaled([a.larger(b), b, c.smaller(b)], scale),
        vectors: ordered(largest, axis, turned(&plane, turn)),
    }
}

impl<L: Primitives, const N: usize> Eigen<L, N> {
    #[inline(always)]
    fn write(&self, out: &mut [L]) {
        out[..N].copy_from_slice(&self.values);
        out[N..N + N * N].copy_from_slice(self.vectors.as_flattened());
    }
}

/// See [`super::eigen()`].
#[inline(always)]
pub(crate) fn decompose<L: Primitives>(n: usize, m: &[L], out: &mut [L]) {
    outlined!(match n {
        2 => two(read(m, [1, 2])).write(out),
        3 => three(read(m, [1, 3])).write(out),
        _ => unreachable!("the language refuses other sizes"),
    });
}
