//! Arithmetic on single blocks, which are stored row by row.

/// A block of `R` rows and `C` columns.
pub type Block<const R: usize, const C: usize> = [[f64; C]; R];

/// An array of `entry(k)`. Unlike `std::array::from_fn` it is always inlined.
#[inline(always)]
pub fn array<T: Copy + Default, const N: usize>(mut entry: impl FnMut(usize) -> T) -> [T; N] {
    let mut array = [T::default(); N];
    for (k, to) in array.iter_mut().enumerate() {
        *to = entry(k);
    }
    array
}

/// A block of `entry(row, column)`.
#[inline(always)]
pub fn block<T: Copy + Default, const R: usize, const C: usize>(
    entry: impl Fn(usize, usize) -> T,
) -> [[T; C]; R] {
    let mut block = [[T::default(); C]; R];
    for (r, row) in block.iter_mut().enumerate() {
        for (c, to) in row.iter_mut().enumerate() {
            *to = entry(r, c);
        }
    }
    block
}

#[inline(always)]
pub fn transpose<const R: usize, const C: usize>(a: &Block<R, C>) -> Block<C, R> {
    block(|r, c| a[c][r])
}

/// Adds A B to `sum`.
#[inline(always)]
pub fn add_product<const R: usize, const K: usize, const C: usize>(
    sum: &mut Block<R, C>,
    a: &Block<R, K>,
    b: &Block<K, C>,
) {
    for r in 0..R {
        let mut row = sum[r];
        for k in 0..K {
            for c in 0..C {
                row[c] += a[r][k] * b[k][c];
            }
        }
        sum[r] = row;
    }
}

#[inline(always)]
pub fn product<const R: usize, const K: usize, const C: usize>(
    a: &Block<R, K>,
    b: &Block<K, C>,
) -> Block<R, C> {
    // Adding to −0 changes no number, so the compiler leaves that addition out.
    let mut sum = [[-0.0; C]; R];
    add_product(&mut sum, a, b);
    sum
}

/// Adds `factor` times A to `sum`.
#[inline(always)]
pub fn add<const R: usize, const C: usize>(sum: &mut Block<R, C>, factor: f64, a: &Block<R, C>) {
    *sum = block(|r, c| sum[r][c] + factor * a[r][c]);
}

/// The sum of the squares of all entries.
#[inline(always)]
pub fn square<const R: usize, const C: usize>(a: &Block<R, C>) -> f64 {
    let columns: [f64; C] = array(|c| (0..R).map(|r| a[r][c] * a[r][c]).sum());
    columns.iter().sum()
}
