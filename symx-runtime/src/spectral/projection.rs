//! Raises the low eigenvalues of any symmetric matrix: test, decompose, add back what is missing.

use std::any::Any;
use std::cell::Cell;

use super::eigen;
use super::tridiagonal::{Rotations, diagonalize, eigenvectors};
use crate::lanes::{Mask, Primitives, outlined};
use crate::projection::Projection;

/// Runs the body for each index in the range, as straight-line code. No range goes past 9.
macro_rules! unrolled {
    ($index:ident in $range:expr => $body:expr) => {
        unrolled!($index, $range, $body, 0 1 2 3 4 5 6 7 8)
    };
    ($index:ident, $range:expr, $body:expr, $($value:literal)*) => {{$(
        if const { $value < $range.end } {
            let $index: usize = $value;
            $body;
        }
    )*}};
}
pub(super) use unrolled;

/// The place of entry (i, j) in a packed n×n matrix.
#[inline(always)]
pub(crate) const fn packed(n: usize, i: usize, j: usize) -> usize {
    let (i, j) = if i <= j { (i, j) } else { (j, i) };
    i * (2 * n - i - 1) / 2 + j
}

/// A [`Projection`] that does something.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    floor: f64,
    absolute: bool,
    /// The share of the way to its target that an eigenvalue goes.
    share: f64,
}

impl Rule {
    #[inline(always)]
    pub fn new(projection: Projection) -> Option<Self> {
        let (floor, absolute, share) = match projection {
            Projection::None => return None,
            Projection::Clamp { floor } => (floor, false, 1.0),
            Projection::Absolute { floor } => (floor.max(0.0), true, 1.0),
            Projection::Partial { share } => (0.0, false, share),
        };
        Some(Self {
            floor,
            absolute,
            share,
        })
    }

    #[inline(always)]
    fn target<L: Primitives>(self, value: L) -> L {
        let whole = L::splat(self.floor).larger(if self.absolute { value.abs() } else { value });
        match self.share < 1.0 {
            true => value + (whole - value) * L::splat(self.share),
            false => whole,
        }
    }

    /// How much an eigenvalue rises, and the lanes among `wanted` where it does.
    #[inline(always)]
    fn lift<L: Primitives>(self, value: L, wanted: L::Mask) -> (L, L::Mask) {
        self.lift_beyond(L::splat(0.0), value, wanted)
    }

    /// The same, but only the lanes where it rises by more than `least`.
    #[inline(always)]
    pub fn lift_beyond<L: Primitives>(self, least: L, value: L, wanted: L::Mask) -> (L, L::Mask) {
        let lift = self.target(value) - value;
        (lift, wanted & least.less(lift))
    }

    /// What to take off the diagonal before testing for definiteness. Without a positive floor,
    /// a semi-definite matrix passes in spite of rounding.
    #[inline(always)]
    fn shift<L: Primitives>(self, a: &[L], n: usize) -> L {
        if self.floor > 0.0 {
            return L::splat(self.floor);
        }
        let mut largest = L::splat(f64::MIN_POSITIVE / f64::EPSILON);
        for i in 0..n {
            largest = largest.larger(a[packed(n, i, i)]);
        }
        largest.neg_mul_add(L::splat(1e-13), L::splat(self.floor))
    }

    /// The lanes with no eigenvalue below the floor, by an LDLᵀ factorisation. `work` holds n² values.
    #[inline(always)]
    fn satisfied<L: Primitives>(self, a: &[L], n: usize, work: &mut [L]) -> L::Mask {
        let shift = self.shift(a, n);
        let mut definite = L::Mask::from_bits(u32::MAX);
        for i in 0..n {
            definite = definite & eliminate(a, n, i, shift, work);
        }
        definite
    }

    /// [`Rule::satisfied`] for N up to 9, in straight-line code.
    #[inline(always)]
    pub fn satisfied_small<L: Primitives, const N: usize>(self, a: &[L]) -> L::Mask {
        let shift = self.shift(a, N);
        let mut definite = L::Mask::from_bits(u32::MAX);
        let mut work = [[shift; N]; N];
        unrolled!(i in 0..N => definite = definite & eliminate(a, N, i, shift, work.as_flattened_mut()));
        definite
    }
}

/// Sets row i of DLᵀ above the diagonal of `work` and column i of L below it. Tells where the pivot
/// is positive.
#[inline(always)]
fn eliminate<L: Primitives>(a: &[L], n: usize, i: usize, shift: L, work: &mut [L]) -> L::Mask {
    let row = &a[packed(n, i, i)..][..n - i];
    let mut pivot = row[0] - shift;
    for k in 0..i {
        pivot = work[i * n + k].neg_mul_add(work[k * n + i], pivot);
    }
    let inverse = L::splat(1.0) / pivot;
    for j in i + 1..n {
        let mut entry = row[j - i];
        for k in 0..i {
            entry = work[i * n + k].neg_mul_add(work[k * n + j], entry);
        }
        (work[i * n + j], work[j * n + i]) = (entry, entry * inverse);
    }
    L::splat(0.0).less(pivot)
}

/// Adds row i of `lift` times qqᵀ to the packed matrix, in the given lanes.
#[inline(always)]
pub(super) fn raise_row<L: Primitives>(a: &mut [L], q: &[L], i: usize, lift: L, lanes: L::Mask) {
    let (n, weight) = (q.len(), lift * q[i]);
    for (entry, &q) in a[packed(n, i, i)..][..n - i].iter_mut().zip(&q[i..]) {
        *entry = L::select(lanes, weight.mul_add(q, *entry), *entry);
    }
}

#[inline(always)]
fn raise<L: Primitives>(a: &mut [L], vector: &[L], (lift, lanes): (L, L::Mask)) {
    if lanes.any() {
        for i in 0..vector.len() {
            raise_row(a, vector, i, lift, lanes);
        }
    }
}

/// Projects by a closed-form decomposition, whose eigenvalues are NaN where `a` is not finite.
#[inline(always)]
fn closed_form<L: Primitives>(a: &mut [L], n: usize, rule: Rule, wanted: L::Mask) {
    if n == 1 {
        a[0] = L::select(
            finite(a) & rule.lift(a[0], wanted).1,
            rule.target(a[0]),
            a[0],
        );
    } else if n == 2 {
        let wanted = wanted & !rule.satisfied_small::<L, 2>(a) & finite(a);
        let eigen = eigen::two([[a[0], a[1]], [a[1], a[2]]]);
        for k in 0..2 {
            raise(a, &eigen.vectors[k], rule.lift(eigen.values[k], wanted));
        }
    } else {
        let wanted = wanted & !rule.satisfied_small::<L, 3>(a);
        if wanted.any() {
            let eigen = eigen::three([[a[0], a[1], a[2]], [a[1], a[3], a[4]], [a[2], a[4], a[5]]]);
            for k in 0..3 {
                raise(a, &eigen.vectors[k], rule.lift(eigen.values[k], wanted));
            }
        }
    }
}

#[inline(always)]
fn finite<L: Primitives>(a: &[L]) -> L::Mask {
    let mut finite = L::Mask::from_bits(u32::MAX);
    for entry in a {
        finite = finite & entry.abs().less(L::splat(f64::INFINITY));
    }
    finite
}

/// The error of an eigenvalue from the iteration, relative to the largest entry.
const ROUNDING: f64 = 1e-14;

/// The eigenvectors that are found together.
const GROUP: usize = 4;

/// The memory of [`iterative`].
struct Work<L> {
    numbers: Vec<L>,
    rotations: Rotations<L>,
}

#[inline(always)]
fn iterative<L: Primitives>(
    a: &mut [L],
    n: usize,
    rule: Rule,
    wanted: L::Mask,
    work: &mut Work<L>,
) {
    let (a, zero) = (&mut a[..n * (n + 1) / 2], L::splat(0.0));
    if work.numbers.len() < n * (n + 1 + GROUP) {
        work.numbers.resize(n * (n + 1 + GROUP), zero);
    }
    let (matrix, rest) = work.numbers.split_at_mut(n * n);
    let (values, rest) = rest.split_at_mut(n);
    let wanted = wanted & !rule.satisfied(a, n, matrix) & finite(a);
    if !wanted.any() {
        return;
    }
    let mut largest = zero;
    for entry in &*a {
        largest = largest.larger(entry.abs());
    }
    let (scale, inverse) = largest.binade();
    for i in 0..n {
        for (to, &entry) in matrix[i * n..][i..n].iter_mut().zip(&a[packed(n, i, i)..]) {
            *to = L::select(wanted, entry * inverse, zero);
        }
    }
    diagonalize(matrix, values, rest, &mut work.rotations, n);
    let (lifts, vectors) = (values, &mut rest.as_chunks_mut::<GROUP>().0[..n]);
    let mut left = L::Mask::from_bits(0);
    for value in &mut *lifts {
        let (lift, rises) = rule.lift_beyond(scale * L::splat(ROUNDING), *value * scale, wanted);
        (*value, left) = (L::select(rises, lift, zero), left | rises);
    }
    while left.any() {
        let (group, lanes) = (take_group(lifts, vectors), left);
        eigenvectors(matrix, &work.rotations, vectors);
        for i in 0..n {
            let mut weights = group;
            for k in 0..GROUP {
                weights[k] = weights[k] * vectors[i][k];
            }
            for (entry, q) in a[packed(n, i, i)..][..n - i].iter_mut().zip(&vectors[i..]) {
                let mut sum = *entry;
                for k in 0..GROUP {
                    sum = weights[k].mul_add(q[k], sum);
                }
                *entry = L::select(lanes, sum, *entry);
            }
        }
        left = L::Mask::from_bits(0);
        for &lift in &*lifts {
            left = left | zero.less(lift);
        }
    }
}

/// Takes out each lane's first few positive `lifts`, and marks their places with ones in `units`.
#[inline(always)]
fn take_group<L: Primitives>(lifts: &mut [L], units: &mut [[L; GROUP]]) -> [L; GROUP] {
    let (zero, one) = (L::splat(0.0), L::splat(1.0));
    let (mut group, mut vacant) = ([zero; GROUP], [L::Mask::from_bits(u32::MAX); GROUP]);
    for (lift, units) in lifts.iter_mut().zip(units) {
        let mut waits = zero.less(*lift);
        for k in 0..GROUP {
            let enters = waits & vacant[k];
            (units[k], group[k]) = (
                L::select(enters, one, zero),
                L::select(enters, *lift, group[k]),
            );
            (waits, vacant[k]) = (waits & !enters, vacant[k] & !enters);
        }
        *lift = L::select(waits, *lift, zero);
    }
    group
}

thread_local! {
/// A [`Work`], kept so that batches do not allocate.
static WORK: Cell<Option<Box<dyn Any>>> = const { Cell::new(None) };
}

/// See [`super::project`].
#[inline(always)]
pub(crate) fn project<L: Primitives>(a: &mut [L], n: usize, projection: Projection, lanes: u32) {
    let Some(rule) = Rule::new(projection).filter(|_| lanes != 0 && n != 0) else {
        return;
    };
    if n <= 3 {
        let a = &mut a[..n * (n + 1) / 2];
        return outlined!(closed_form(a, n, rule, L::Mask::from_bits(lanes)));
    }
    let kept = WORK.take().and_then(|work| work.downcast().ok());
    let mut work = kept.unwrap_or_else(|| {
        Box::new(Work::<L> {
            numbers: Vec::new(),
            rotations: Rotations::default(),
        })
    });
    macro_rules! sized {
        ($n:expr) => {
            outlined!(iterative(a, $n, rule, L::Mask::from_bits(lanes), &mut work))
        };
    }
    // A copy for each common size lets the compiler unroll its loops.
    match n {
        6 if L::WIDTH > 1 => sized!(6),
        9 if L::WIDTH > 1 => sized!(9),
        12 if L::WIDTH > 1 => sized!(12),
        _ => sized!(n),
    }
    WORK.set(Some(work));
}
