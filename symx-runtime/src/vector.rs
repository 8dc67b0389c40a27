//! Sums, norms and pseudo-random numbers for plain vectors.

/// The independent sums of a long loop, which the compiler turns into lanes.
const LANES: usize = 8;

/// Σ `term`, over the pairs of entries that both vectors have.
#[inline(always)]
fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<LANES>(), b[..len].as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        (0..LANES).for_each(|k| sums[k] += term(a[k], b[k]));
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b));
    rest.sum::<f64>() + if a.is_empty() { 0.0 } else { sums.iter().sum() }
}

#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| a * b)
}

/// ‖v‖∞, over the entries that are not NaN.
#[inline]
pub fn largest(vector: &[f64]) -> f64 {
    let larger = |most: f64, v: &f64| if v.abs() > most { v.abs() } else { most };
    let ((chunks, rest), mut most) = (vector.as_chunks::<LANES>(), [0.0; LANES]);
    for chunk in chunks {
        (0..LANES).for_each(|k| most[k] = larger(most[k], &chunk[k]));
    }
    most.iter().chain(rest).fold(0.0, larger)
}

/// Divides a vector by its length, which it returns. No square overflows or underflows.
pub fn normalize(vector: &mut [f64]) -> f64 {
    let scale = largest(vector);
    if scale < f64::MIN_POSITIVE {
        return 0.0;
    }
    let inverse = scale.recip();
    let length = sum_pairs(vector, vector, |v, _| (v * inverse).powi(2)).sqrt();
    vector.iter_mut().for_each(|v| *v *= inverse / length);
    scale * length
}

/// A number in [−1, 1) that depends on `index` alone, by the mixing function of SplitMix64.
pub fn scatter(index: usize) -> f64 {
    let mut bits = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (bits >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}
