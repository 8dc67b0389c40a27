//! The loops that multiply out H = Σ BᵀAB for generated kernels, over the points of a quadrature.
//!
//! Each point's data are A, as its upper triangle row by row, and then B. H is in the layout of
//! [`Batch::hessian`](crate::kernel::Batch::hessian).

use crate::lanes::Lanes;
use crate::spectral::projection::packed;

/// The start of `values`, with its length known to the compiler.
#[inline(always)]
pub fn fixed<L, const N: usize>(values: &[L]) -> &[L; N] {
    values
        .first_chunk()
        .expect("a batch has the sizes that its kernel states")
}

/// The start of `values`, with its length known to the compiler.
#[inline(always)]
pub fn fixed_mut<L, const N: usize>(values: &mut [L]) -> &mut [L; N] {
    values
        .first_chunk_mut()
        .expect("a batch has the sizes that its kernel states")
}

/// For a cut F = Σₘ xₘ bₘᵀ of `ROWS` × `COLS`, where B holds each bₘ.
///
/// Block (m, n) is Hᵢₖ = Σ bₘⱼ A₍ᵢⱼ₎₍ₖₗ₎ bₙₗ. The sums over the points stay in registers.
#[inline(always)]
pub fn contract<
    L: Lanes,
    const NODES: usize,
    const ROWS: usize,
    const COLS: usize,
    const POINTS: usize,
    const OVERWRITE: bool,
>(
    data: &[L],
    hessian: &mut [L],
) {
    L::outlined(
        #[inline(always)]
        || {
            let cut = ROWS * COLS;
            let b_at = cut * (cut + 1) / 2;
            let stride = b_at + NODES * COLS;
            let data = &data[..POINTS * stride];
            let mut half = [[[[L::splat(0.0); ROWS]; ROWS]; COLS]; POINTS];
            let mut blocks = hessian;
            for m in 0..NODES {
                for q in 0..POINTS {
                    let point = &data[q * stride..][..stride];
                    let b: [L; COLS] = *fixed(&point[b_at + m * COLS..]);
                    for l in 0..COLS {
                        for i in 0..ROWS {
                            for k in 0..ROWS {
                                let mut sum = b[0] * point[packed(cut, i * COLS, k * COLS + l)];
                                for j in 1..COLS {
                                    sum = b[j].mul_add(
                                        point[packed(cut, i * COLS + j, k * COLS + l)],
                                        sum,
                                    );
                                }
                                half[q][l][i][k] = sum;
                            }
                        }
                    }
                }
                // Several blocks at once share their loads. Two whole ones fit in 32 registers,
                // and one row each of four in 16.
                let (mut n, b) = (m, |n: usize| &data[b_at + n * COLS..]);
                while L::WIDTH == 8 && ROWS <= 3 && n + 2 <= NODES {
                    blocks = finish::<L, ROWS, COLS, POINTS, 2, ROWS, OVERWRITE>(
                        &half,
                        b(n),
                        stride,
                        blocks,
                    );
                    n += 2;
                }
                while L::WIDTH == 4 && ROWS <= 3 && n + 4 <= NODES {
                    blocks = finish::<L, ROWS, COLS, POINTS, 4, 1, OVERWRITE>(
                        &half,
                        b(n),
                        stride,
                        blocks,
                    );
                    n += 4;
                }
                for n in n..NODES {
                    blocks = finish::<L, ROWS, COLS, POINTS, 1, ROWS, OVERWRITE>(
                        &half,
                        b(n),
                        stride,
                        blocks,
                    );
                }
            }
        },
    );
}

/// Writes the next `TILE` blocks from the half products bₘᵀA, `SPAN` of their rows at a time, and
/// gives the blocks after them.
#[inline(always)]
fn finish<
    'a,
    L: Lanes,
    const ROWS: usize,
    const COLS: usize,
    const POINTS: usize,
    const TILE: usize,
    const SPAN: usize,
    const OVERWRITE: bool,
>(
    half: &[[[[L; ROWS]; ROWS]; COLS]; POINTS],
    b: &[L],
    stride: usize,
    blocks: &'a mut [L],
) -> &'a mut [L] {
    let (blocks, rest) = blocks.split_at_mut(TILE * ROWS * ROWS);
    let b = &b[..(POINTS - 1) * stride + TILE * COLS];
    for pass in 0..ROWS / SPAN {
        let first = pass * SPAN;
        let mut sums = [[[L::splat(0.0); ROWS]; SPAN]; TILE];
        for q in 0..POINTS {
            for l in 0..COLS {
                for t in 0..TILE {
                    let factor = b[q * stride + t * COLS + l];
                    for i in 0..SPAN {
                        for k in 0..ROWS {
                            sums[t][i][k] = half[q][l][first + i][k].mul_add(factor, sums[t][i][k]);
                        }
                    }
                }
            }
        }
        for t in 0..TILE {
            for i in 0..SPAN {
                for k in 0..ROWS {
                    let (entry, sum) = (
                        &mut blocks[(t * ROWS + first + i) * ROWS + k],
                        sums[t][i][k],
                    );
                    *entry = if OVERWRITE { sum } else { *entry + sum };
                }
            }
        }
    }
    rest
}

/// For any cut of `CUT` nodes, where B holds their derivatives by each DoF, for nodes of `sizes`.
#[inline(always)]
pub fn contract_dense<L: Lanes, const CUT: usize>(
    data: &[L],
    sizes: &[usize],
    overwrite: bool,
    hessian: &mut [L],
) {
    L::outlined(
        #[inline(always)]
        || {
            if overwrite {
                hessian.fill(L::splat(0.0));
            }
            let dofs: usize = sizes.iter().sum();
            let b_at = CUT * (CUT + 1) / 2;
            for point in data.chunks_exact(b_at + dofs * CUT) {
                let (a, b) = point.split_at(b_at);
                let b = b.as_chunks::<CUT>().0;
                let (mut first, mut block_row) = (0, 0);
                for (m, &rows) in sizes.iter().enumerate() {
                    for i in 0..rows {
                        let mut half = [L::splat(0.0); CUT];
                        for j in 0..CUT {
                            for k in 0..CUT {
                                half[k] = a[packed(CUT, j, k)].mul_add(b[first + i][j], half[k]);
                            }
                        }
                        let mut column = first;
                        for &cols in &sizes[m..] {
                            let row = &mut hessian
                                [block_row + (column - first) * rows + i * cols..][..cols];
                            for (entry, b) in row.iter_mut().zip(&b[column..]) {
                                for k in 0..CUT {
                                    *entry = half[k].mul_add(b[k], *entry);
                                }
                            }
                            column += cols;
                        }
                    }
                    block_row += rows * (dofs - first);
                    first += rows;
                }
            }
        },
    );
}
