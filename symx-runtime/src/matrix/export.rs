//! The matrix in other libraries' formats, with both layers merged and both triangles filled.

use std::io::{self, BufWriter, Write};

use nalgebra::DMatrix;
use sprs::CsMat;

use super::Bcrs;

/// A stored block as one block row sees it.
#[derive(Clone, Copy)]
struct Seen<'a> {
    /// Its first column in the whole matrix.
    column: usize,
    numbers: &'a [f64],
    transposed: bool,
}

impl Bcrs {
    /// The whole matrix in compressed rows, exactly symmetric, with sorted columns.
    pub fn to_csr(&self) -> CsMat<f64> {
        let (starts, columns, values) = self.compress();
        CsMat::new(
            (self.dimension(), self.dimension()),
            starts,
            columns,
            values,
        )
    }

    /// The whole matrix in compressed columns.
    pub fn to_csc(&self) -> CsMat<f64> {
        self.to_csr().transpose_into()
    }

    /// The whole matrix with its zeros, which takes 8 × [`dimension`](Bcrs::dimension)² bytes.
    pub fn to_dense(&self) -> DMatrix<f64> {
        let mut dense = DMatrix::zeros(self.dimension(), self.dimension());
        for (&value, place) in &self.to_csr() {
            dense[place] = value;
        }
        dense
    }

    /// Writes the lower triangle as a Matrix Market file of type `coordinate real symmetric`.
    /// The numbers read back exactly.
    ///
    /// # Errors
    /// Those of `writer`.
    pub fn write_matrix_market(&self, writer: impl Write) -> io::Result<()> {
        let (csr, mut writer) = (self.to_csr(), BufWriter::new(writer));
        let lower = || csr.iter().filter(|(_, (row, column))| column <= row);
        writeln!(writer, "%%MatrixMarket matrix coordinate real symmetric")?;
        writeln!(writer, "{0} {0} {1}", self.dimension(), lower().count())?;
        for (value, (row, column)) in lower() {
            writeln!(writer, "{} {} {value:e}", row + 1, column + 1)?;
        }
        writer.flush()
    }

    /// Calls `visit` with the global node of each block row and each block that lies in it.
    fn visit<'a>(&'a self, mut visit: impl FnMut(usize, Seen<'a>)) {
        for part in self.parts() {
            let [rows, columns] = part.sets.map(|set| self.layout.sets[set]);
            for row in 0..part.rows() {
                for slot in part.row(row) {
                    let (column, numbers) = (part.columns[slot] as usize, part.block(slot));
                    let nodes = [rows.first_node + row, columns.first_node + column];
                    let seen = |column, transposed| Seen {
                        column,
                        numbers,
                        transposed,
                    };
                    visit(
                        nodes[0],
                        seen(columns.offset + column * columns.size, false),
                    );
                    if nodes[0] != nodes[1] {
                        visit(nodes[1], seen(rows.offset + row * rows.size, true));
                    }
                }
            }
        }
    }

    fn compress(&self) -> (Vec<usize>, Vec<usize>, Vec<f64>) {
        let (mut ends, mut most) = (vec![0; self.layout.nodes() + 1], 0);
        self.visit(|node, seen| {
            ends[node + 1] += 1;
            most += seen.numbers.len();
        });
        for node in 1..ends.len() {
            ends[node] += ends[node - 1];
        }
        let blank = Seen {
            column: 0,
            numbers: &[],
            transposed: false,
        };
        let mut blocks = vec![blank; ends[self.layout.nodes()]];
        self.visit(|node, seen| {
            blocks[ends[node]] = seen;
            ends[node] += 1;
        });

        let mut starts = vec![0];
        let (mut columns, mut values) = (Vec::with_capacity(most), Vec::with_capacity(most));
        let mut begin = 0;
        for set in &self.layout.sets {
            for node in 0..set.nodes {
                let end = ends[set.first_node + node];
                let row = &mut blocks[std::mem::replace(&mut begin, end)..end];
                row.sort_by_key(|seen| seen.column);
                let diagonal = set.offset + node * set.size;
                for i in 0..set.size {
                    for same in row.chunk_by(|a, b| a.column == b.column) {
                        let (column, width) = (same[0].column, same[0].numbers.len() / set.size);
                        for j in 0..width {
                            let number = |seen: &Seen| {
                                let mirrored = seen.transposed || (column == diagonal && j < i);
                                seen.numbers[if mirrored {
                                    j * set.size + i
                                } else {
                                    i * width + j
                                }]
                            };
                            columns.push(column + j);
                            values.push(same.iter().map(number).sum());
                        }
                    }
                    starts.push(columns.len());
                }
            }
        }
        (starts, columns, values)
    }
}
