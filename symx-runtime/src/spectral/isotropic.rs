//! Projects ∂²ψ/∂F² without iteration where ψ is isotropic.
//!
//! In the basis uᵢvⱼᵀ of F's singular vectors, such a Hessian couples only the stretches uᵢvᵢᵀ
//! with each other, and each shear uᵢvⱼᵀ with uⱼvᵢᵀ (Smith, de Goes and Kim, "Analytic
//! eigensystems for isotropic distortion energies", 2019). That takes less than isotropy: only
//! that ψ is the same when a uᵢ and its vᵢ are both mirrored. A distance between two primitives is
//! so where F's columns are orthogonal. The structure is checked, never assumed: lanes without it
//! take the general path.

use super::basis::{Columns, apply, dot, read, scaled};
use super::eigen::{self, Eigen};
use super::projection::{Rule, packed, raise_row, unrolled};
use super::singular::{self, Singular};
use crate::lanes::{Mask, Primitives, outlined};
use crate::projection::Projection;

/// What may lie outside the structure, relative to what lies inside.
const NEGLIGIBLE: f64 = 1e-12;
/// The error of an eigenvalue, relative to the same.
const ROUNDING: f64 = 1e-15;

/// The bilinear form `m` in a basis: entry \[i\]\[k\] is Σ basis\[i\]\[p\] m\[p\]\[q\] basis\[k\]\[q\].
#[inline(always)]
fn in_basis<L: Primitives, const N: usize>(m: &[[L; N]; N], basis: &[[L; N]; N]) -> [[L; N]; N] {
    let mut result = *m;
    for i in 0..N {
        let half = apply(m, &basis[i]);
        for k in 0..N {
            result[i][k] = dot(&half, &basis[k]);
        }
    }
    result
}

/// The Hessian in the basis of singular vectors.
struct Structure<L, const R: usize, const C: usize> {
    /// Between uᵢvᵢᵀ and uⱼvⱼᵀ.
    stretch: [[L; C]; C],
    /// At \[j\]\[i\], between uᵢvⱼᵀ and itself.
    diagonal: Columns<L, R, C>,
    /// At \[j\]\[l\] for j < l, between uⱼvₗᵀ and uₗvⱼᵀ.
    coupling: [[L; C]; C],
    /// The sums of magnitudes inside the structure and outside it.
    inside: L,
    outside: L,
}

impl<L: Primitives, const R: usize, const C: usize> Structure<L, R, C> {
    #[inline(always)]
    fn new(a: &[L], svd: &Singular<L, R, C>) -> Self {
        let zero = L::splat(0.0);
        let mut mixed = [[[[zero; R]; R]; C]; C];
        unrolled!(k in 0..R => unrolled!(i in 0..R => if i <= k {
            Self::turn_columns(a, &svd.v, [i, k], &mut mixed);
        }));
        let mut structure = Self {
            stretch: [[zero; C]; C],
            diagonal: [[zero; R]; C],
            coupling: [[zero; C]; C],
            inside: zero,
            outside: zero,
        };
        unrolled!(j in 0..C => structure.sort(&in_basis(&mixed[j][j], &svd.u), j, j));
        unrolled!(l in 0..C => unrolled!(j in 0..C => if j < l {
            structure.sort(&in_basis(&mixed[j][l], &svd.u), j, l);
        }));
        structure
    }

    /// Takes the block between the rows i ≤ k of F to the basis V. Of `mixed[j][l]` only j ≤ l is read.
    #[inline(always)]
    fn turn_columns(
        a: &[L],
        v: &Columns<L, C, C>,
        [i, k]: [usize; 2],
        mixed: &mut [[[[L; R]; R]; C]; C],
    ) {
        let mut block = *v;
        for (j, row) in block.iter_mut().enumerate() {
            for (l, entry) in row.iter_mut().enumerate() {
                *entry = a[packed(R * C, i * C + j, k * C + l)];
            }
        }
        let block = in_basis(&block, v);
        for j in 0..C {
            for l in 0..C {
                mixed[l][j][k][i] = block[j][l];
                mixed[j][l][i][k] = block[j][l];
            }
        }
    }

    /// Files the entries \[i\]\[k\] between uᵢvⱼᵀ and uₖvₗᵀ, for j ≤ l. Those with j = l come first.
    #[inline(always)]
    fn sort(&mut self, block: &[[L; R]; R], j: usize, l: usize) {
        let mut outside = L::splat(0.0);
        for (i, row) in block.iter().enumerate() {
            for (k, entry) in row.iter().enumerate() {
                let stray = if j == l {
                    i < k
                } else {
                    (i, k) != (j, l) && (i, k) != (l, j)
                };
                if stray {
                    outside = outside + entry.abs();
                }
            }
            if j == l {
                self.diagonal[j][i] = row[i];
                self.inside = self.inside + row[i].abs();
            }
        }
        (self.stretch[j][l], self.stretch[l][j]) = (block[j][l], block[j][l]);
        if j < l {
            self.coupling[j][l] = block[l][j];
            self.inside = self.inside + (block[j][l].abs() + block[l][j].abs());
        }
        self.outside = self.outside + outside;
    }
}

/// Adds `lift` times qqᵀ for q = Σ left\[k\] right\[k\]ᵀ.
#[inline(always)]
fn raise<L: Primitives, const R: usize, const C: usize, const N: usize, const K: usize>(
    a: &mut [L],
    left: &Columns<L, R, K>,
    right: &Columns<L, C, K>,
    (lift, lanes): (L, L::Mask),
) {
    let mut q = [lift; N];
    for (i, row) in q.as_chunks_mut::<C>().0.iter_mut().enumerate() {
        let mut weights = [lift; K];
        for k in 0..K {
            weights[k] = left[k][i];
        }
        *row = apply(right, &weights);
    }
    unrolled!(i in 0..N => raise_row(a, &q, i, lift, lanes));
}

/// Projects the lanes that have the structure, and returns those still to do. N is R × C.
#[inline(always)]
fn structured<L: Primitives, const R: usize, const C: usize, const N: usize>(
    a: &mut [L],
    f: &[L],
    rule: Rule,
    lanes: u32,
    singular: impl Fn(Columns<L, R, C>) -> Singular<L, R, C>,
    eigen: impl Fn(Columns<L, C, C>) -> Eigen<L, C>,
) -> u32 {
    let a = &mut a[..N * (N + 1) / 2];
    let wanted = L::Mask::from_bits(lanes) & !rule.satisfied_small::<L, N>(a);
    if !wanted.any() {
        return 0;
    }
    let svd = singular(read(f, [C, 1]));
    let (u, v) = (&svd.u, &svd.v);
    let parts = Structure::new(a, &svd);
    let fits = wanted
        & parts
            .outside
            .less_equal(parts.inside * L::splat(NEGLIGIBLE))
        & parts.inside.less(L::splat(f64::INFINITY));
    let stretch = eigen(parts.stretch);
    // An eigenvalue that is zero but for rounding is not worth a pass over the matrix.
    let rounding = parts.inside * L::splat(ROUNDING);
    // All three before any branch, so that their square roots overlap.
    let planes = &[(0, 1), (0, 2), (1, 2)][..C * (C - 1) / 2];
    let mut shears = [None; 3];
    for (shear, &(j, l)) in shears.iter_mut().zip(planes) {
        let (diagonal, coupling) = (&parts.diagonal, parts.coupling[j][l]);
        *shear = Some(eigen::two([
            [diagonal[l][j], coupling],
            [coupling, diagonal[j][l]],
        ]));
    }
    for (shear, &(j, l)) in shears.iter().flatten().zip(planes) {
        for k in 0..2 {
            let (lift, [first, second]) = (
                rule.lift_beyond(rounding, shear.values[k], fits),
                shear.vectors[k],
            );
            if lift.1.any() {
                let left = [scaled(u[j], first), scaled(u[l], second)];
                raise::<L, R, C, N, 2>(a, &left, &[v[l], v[j]], lift);
            }
        }
    }
    for j in 0..C {
        let lift = rule.lift_beyond(rounding, stretch.values[j], fits);
        if lift.1.any() {
            let mut left = [u[0]; C];
            for k in 0..C {
                left[k] = scaled(u[k], stretch.vectors[j][k]);
            }
            raise::<L, R, C, N, C>(a, &left, v, lift);
        }
        let lift = rule.lift_beyond(rounding, parts.diagonal[j][R - 1], fits);
        if const { R > C } && lift.1.any() {
            raise::<L, R, C, N, 1>(a, &[u[R - 1]], &[v[j]], lift);
        }
    }
    (wanted & !fits).to_bits()
}

/// Projects what it can without iteration, and returns the lanes that are left.
#[inline(always)]
pub(crate) fn attempt<L: Primitives>(
    a: &mut [L],
    shape: [usize; 2],
    f: &[L],
    projection: Projection,
    lanes: u32,
) -> u32 {
    let Some(rule) = Rule::new(projection) else {
        return 0;
    };
    // Closures, because a function passed by name is called through a shim that may not be inlined.
    macro_rules! shaped {
        ($rows:literal, $cols:literal, $singular:path, $eigen:path) => {
            outlined!({
                structured::<L, $rows, $cols, { $rows * $cols }>(
                    a,
                    f,
                    rule,
                    lanes,
                    #[inline(always)]
                    |m| $singular(m),
                    #[inline(always)]
                    |m| $eigen(m),
                )
            })
        };
    }
    match shape {
        [3, 3] => shaped!(3, 3, singular::three_by_three, eigen::three),
        [3, 2] => shaped!(3, 2, singular::three_by_two, eigen::two),
        [2, 2] => shaped!(2, 2, singular::two_by_two, eigen::two),
        _ => lanes,
    }
}
