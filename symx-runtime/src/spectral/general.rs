//! Projects a symmetric matrix of any size by cyclic Jacobi.

use crate::kernel::Projection;
use crate::lanes::{Mask, Primitives};

#[inline(always)]
pub(crate) fn project<L: Primitives>(
    packed: &mut [L],
    n: usize,
    projection: Projection,
    lanes: u32,
) {
    let (floor, absolute) = match projection {
        Projection::None => return,
        Projection::Clamp { floor } => (floor, false),
        Projection::Absolute { floor } => (floor, true),
    };
    let (zero, one) = (L::splat(0.0), L::splat(1.0));
    let (mut a, mut u) = (vec![zero; n * n], vec![zero; n * n]);
    let (mut at, mut norm) = (0, zero);
    for i in 0..n {
        u[i * n + i] = one;
        for j in i..n {
            (a[i * n + j], a[j * n + i]) = (packed[at], packed[at]);
            norm = norm + packed[at].abs();
            at += 1;
        }
    }
    for _ in 0..30 {
        let mut turned = false;
        for p in 0..n {
            for q in p + 1..n {
                let (x, d) = (a[p * n + q], L::splat(0.5) * (a[q * n + q] - a[p * n + p]));
                let large = (norm * L::splat(1e-14)).less(x.abs());
                if !large.any() {
                    continue;
                }
                turned = true;
                let t = L::select(large, x / (d + (d * d + x * x).sqrt().times_sign(d)), zero);
                let c = t.mul_add(t, one).inverse_sqrt();
                let s = t * c;
                for k in 0..n {
                    for m in [&mut a, &mut u] {
                        let (x, y) = (m[p * n + k], m[q * n + k]);
                        (m[p * n + k], m[q * n + k]) = (c * x - s * y, s * x + c * y);
                    }
                }
                for k in 0..n {
                    let (x, y) = (a[k * n + p], a[k * n + q]);
                    (a[k * n + p], a[k * n + q]) = (c * x - s * y, s * x + c * y);
                }
            }
        }
        if !turned {
            break;
        }
    }
    for k in 0..n {
        let value = a[k * n + k];
        let lift = (if absolute { value.abs() } else { value }).larger(L::splat(floor)) - value;
        let changed = L::Mask::from_bits(lanes) & zero.less(lift);
        let mut at = 0;
        for i in 0..n {
            for j in i..n {
                let lifted = (lift * u[k * n + i]).mul_add(u[k * n + j], packed[at]);
                packed[at] = L::select(changed, lifted, packed[at]);
                at += 1;
            }
        }
    }
}
