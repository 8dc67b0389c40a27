//! Short vectors and orthonormal bases, one for each lane, built without branches.

use crate::lanes::Primitives;

/// A matrix with `C` columns of length `R`.
pub(super) type Columns<L, const R: usize, const C: usize> = [[L; R]; C];

#[inline(always)]
pub(super) fn dot<L: Primitives, const N: usize>(a: &[L; N], b: &[L; N]) -> L {
    let mut sum = a[0] * b[0];
    for i in 1..N {
        sum = a[i].mul_add(b[i], sum);
    }
    sum
}

#[inline(always)]
pub(super) fn cross<L: Primitives>(a: &[L; 3], b: &[L; 3]) -> [L; 3] {
    [
        a[1].mul_sub(b[2], a[2] * b[1]),
        a[2].mul_sub(b[0], a[0] * b[2]),
        a[0].mul_sub(b[1], a[1] * b[0]),
    ]
}

#[inline(always)]
pub(super) fn scaled<L: Primitives, const N: usize>(mut v: [L; N], factor: L) -> [L; N] {
    for x in &mut v {
        *x = *x * factor;
    }
    v
}

/// The matrix times a vector.
#[inline(always)]
pub(super) fn apply<L: Primitives, const R: usize, const C: usize>(
    m: &Columns<L, R, C>,
    v: &[L; C],
) -> [L; R] {
    let mut sum = scaled(m[0], v[0]);
    for j in 1..C {
        for (sum, entry) in sum.iter_mut().zip(&m[j]) {
            *sum = entry.mul_add(v[j], *sum);
        }
    }
    sum
}

#[inline(always)]
pub(super) fn choose<L: Primitives, const N: usize>(
    mask: L::Mask,
    yes: &[L; N],
    mut no: [L; N],
) -> [L; N] {
    for i in 0..N {
        no[i] = L::select(mask, yes[i], no[i]);
    }
    no
}

/// Moves x away from zero by far less than the rounding of a matrix of norm 1. That gives every
/// degenerate case a direction, and the nudge's cube is still a normal number.
#[inline(always)]
pub(super) fn nudged<L: Primitives>(x: L) -> L {
    x + L::splat(1e-60).times_sign(x)
}

/// The direction of `v`, or the first axis if `v` vanishes.
#[inline(always)]
pub(super) fn direction<L: Primitives, const N: usize>(mut v: [L; N]) -> [L; N] {
    v[0] = nudged(v[0]);
    scaled(v, dot(&v, &v).inverse_sqrt())
}

/// A direction at half the angle of (x, y), whose length is `length`.
#[inline(always)]
pub(super) fn bisector<L: Primitives>([x, y]: [L; 2], length: L) -> [L; 2] {
    let far = length + x.abs();
    direction(choose(x.less(L::splat(0.0)), &[y, far], [far, y]))
}

/// The pair of axes turned in its plane by the angle with this cosine and sine.
#[inline(always)]
pub(super) fn turned<L: Primitives, const N: usize>(
    axes: &Columns<L, N, 2>,
    [cos, sin]: [L; 2],
) -> Columns<L, N, 2> {
    [apply(axes, &[cos, sin]), apply(axes, &[-sin, cos])]
}

/// The rotation with this cosine and sine.
#[inline(always)]
pub(super) fn rotation<L: Primitives>([cos, sin]: [L; 2]) -> Columns<L, 2, 2> {
    [[cos, sin], [-sin, cos]]
}

/// Two axes that form a right-handed frame with a unit vector: the other columns of the reflection
/// that takes the nearer pole to it (Duff et al., "Building an orthonormal basis, revisited", 2017).
#[inline(always)]
pub(super) fn complement<L: Primitives>(&[x, y, z]: &[L; 3]) -> Columns<L, 3, 2> {
    let one = L::splat(1.0);
    let k = one / (one + z.abs());
    let xy = -(x * y) * k;
    [
        [(x * x).neg_mul_add(k, one), xy, -x.times_sign(z)],
        [
            xy.times_sign(z),
            (y * y).neg_mul_add(k, one).times_sign(z),
            -y,
        ],
    ]
}

/// Divides the matrix by a power of two near its largest entry, and returns that power.
#[inline(always)]
pub(super) fn normalize<L: Primitives, const R: usize, const C: usize>(
    m: &mut Columns<L, R, C>,
) -> L {
    let mut largest = L::splat(0.0);
    for column in &*m {
        let mut own = column[0].abs();
        for entry in &column[1..] {
            own = own.larger(entry.abs());
        }
        largest = largest.larger(own);
    }
    let (scale, inverse) = largest.binade();
    for column in m {
        *column = scaled(*column, inverse);
    }
    scale
}

/// Reads a matrix whose entry (i, j) is at `i * strides[0] + j * strides[1]`.
#[inline(always)]
pub(super) fn read<L: Primitives, const R: usize, const C: usize>(
    numbers: &[L],
    strides: [usize; 2],
) -> Columns<L, R, C> {
    let numbers = &numbers[..R * C];
    let mut m = [[numbers[0]; R]; C];
    for (j, column) in m.iter_mut().enumerate() {
        for (i, entry) in column.iter_mut().enumerate() {
            *entry = numbers[i * strides[0] + j * strides[1]];
        }
    }
    m
}
