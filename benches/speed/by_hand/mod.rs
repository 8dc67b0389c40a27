//! The twisted cube assembled as an expert would by hand: closed forms, SIMD lanes, one thread.
#![allow(clippy::needless_range_loop, reason = "indices mirror the formulas")]

mod element;
mod vector;

use std::hint::black_box;

use symx::Simd;

use crate::elements::Mesh;
use crate::twisted_cube::reference::{Figures, inner};
use element::Batch;
use vector::{Vector, three};

/// The baseline on one mesh, whatever its instruction set.
pub trait ByHand: Send {
    /// Gathers and evaluates every element, and discards the results.
    fn kernel(&mut self);
    fn assemble(&mut self, projected: bool);
    /// The check values of the last assembly.
    fn figures(&self, probe: &[[f64; 3]]) -> Figures;
}

/// The baseline with the instruction set that symx uses.
pub fn new<const N: usize, const Q: usize>(mesh: &Mesh<N, Q>) -> Box<dyn ByHand + '_> {
    match Simd::best() {
        #[cfg(target_arch = "x86_64")]
        Simd::Avx512 => Assembler::<vector::Avx512, N, Q>::boxed(mesh),
        #[cfg(target_arch = "x86_64")]
        Simd::Avx2 => Assembler::<vector::Avx2, N, Q>::boxed(mesh),
        _ => Assembler::<vector::Portable, N, Q>::boxed(mesh),
    }
}

struct Assembler<'a, V, const N: usize, const Q: usize> {
    mesh: &'a Mesh<N, Q>,
    batch: Batch<V, N, Q>,
    system: System<N>,
}

impl<'a, V: Vector, const N: usize, const Q: usize> Assembler<'a, V, N, Q> {
    fn boxed(mesh: &'a Mesh<N, Q>) -> Box<dyn ByHand + 'a> {
        Box::new(Self {
            mesh,
            batch: Batch::new(),
            system: System::new(mesh.x.len(), &mesh.tets),
        })
    }
}

impl<V: Vector, const N: usize, const Q: usize> ByHand for Assembler<'_, V, N, Q> {
    fn kernel(&mut self) {
        for tets in self.mesh.tets.chunks(V::L) {
            black_box(&mut self.batch).run(self.mesh, tets, black_box(false));
        }
    }

    fn assemble(&mut self, projected: bool) {
        V::outlined(
            #[inline(always)]
            || self.system.assemble(self.mesh, &mut self.batch, projected),
        );
    }

    fn figures(&self, probe: &[[f64; 3]]) -> Figures {
        let System {
            energy, gradient, ..
        } = &self.system;
        Figures::new(
            *energy,
            gradient.as_flattened(),
            probe,
            self.system.curvature(probe),
        )
    }
}

/// Energy, gradient and block-CSR Hessian; `slots` maps (element, node pair) to a block.
struct System<const N: usize> {
    energy: f64,
    gradient: Vec<[f64; 3]>,
    starts: Vec<usize>,
    columns: Vec<u32>,
    blocks: Vec<[[f64; 3]; 3]>,
    slots: Vec<[[u32; N]; N]>,
}

impl<const N: usize> System<N> {
    fn new(nodes: usize, tets: &[[u32; N]]) -> Self {
        let mut rows = vec![Vec::<u32>::new(); nodes];
        for tet in tets {
            tet.iter().for_each(|&m| rows[m as usize].extend(tet));
        }
        let (mut starts, mut columns) = (vec![0], Vec::new());
        for row in &mut rows {
            row.sort_unstable();
            row.dedup();
            columns.extend_from_slice(row);
            starts.push(columns.len());
        }
        let slot = |m: usize, n| (starts[m] + rows[m].binary_search(&n).unwrap()) as u32;
        let pairs = |tet: &[u32; N]| tet.map(|m| tet.map(|n| slot(m as usize, n)));
        Self {
            energy: 0.0,
            gradient: vec![[0.0; 3]; nodes],
            slots: tets.iter().map(pairs).collect(),
            blocks: vec![[[0.0; 3]; 3]; columns.len()],
            starts,
            columns,
        }
    }

    #[inline(always)]
    fn assemble<V: Vector, const Q: usize>(
        &mut self,
        mesh: &Mesh<N, Q>,
        batch: &mut Batch<V, N, Q>,
        psd: bool,
    ) {
        let (gradient, blocks) = (&mut self.gradient[..], &mut self.blocks[..]);
        self.energy = 0.0;
        gradient.fill([0.0; 3]);
        blocks.fill([[0.0; 3]; 3]);
        for (tets, slots) in mesh.tets.chunks(V::L).zip(self.slots.chunks(V::L)) {
            batch.run(mesh, tets, psd);
            self.energy += batch.energy.lanes()[..tets.len()].iter().sum::<f64>();
            for m in 0..N {
                for l in 0..tets.len().min(V::L) {
                    let g = &mut gradient[tets[l][m] as usize];
                    *g = three!(i => g[i] + batch.gradient[m][i].lanes()[l]);
                    for n in 0..m {
                        let (h, to) = (&batch.hessian[n][m], &mut blocks[slots[l][m][n] as usize]);
                        *to = three!(i => three!(k => to[i][k] + h[k][i].lanes()[l]));
                    }
                    for n in m..N {
                        let (h, to) = (&batch.hessian[m][n], &mut blocks[slots[l][m][n] as usize]);
                        *to = three!(i => three!(k => to[i][k] + h[i][k].lanes()[l]));
                    }
                }
            }
        }
    }

    fn curvature(&self, v: &[[f64; 3]]) -> f64 {
        let row = |m: usize| -> f64 {
            let term = |s: usize| {
                let image = self.blocks[s].map(|r| inner(&r, &v[self.columns[s] as usize]));
                inner(&v[m], &image)
            };
            (self.starts[m]..self.starts[m + 1]).map(term).sum()
        };
        (0..v.len()).map(row).sum()
    }
}
