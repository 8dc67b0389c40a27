//! The motions that cost little energy, which every coarse level must be able to represent.
//!
//! Shifting all nodes of a set alike is one for each component. Rotations need the nodes' places,
//! which may be the DoFs, other data, or the sum of both. The matrix tells which: about the true
//! places, turning costs far less than stretching.

use crate::linear::blocks::dense::{Block, array, block, product, transpose};
use crate::linear::blocks::{Scaled, Scaling};
use crate::matrix::{Bcrs, Part, Set};
use crate::memory::filled;
use crate::parallel;
use crate::vector::normalize;
use std::borrow::Cow;

/// The most motions that a coarse node has room for.
pub const MAX_MOTIONS: usize = 6;
/// Places count if turning about them costs less than this share of stretching.
const CHEAP: f64 = 0.3;
/// Below this share no other places are tried.
const FREE: f64 = 0.02;
/// The pair of axes that each rotation turns.
const PLANES: [[usize; 2]; 3] = [[0, 1], [1, 2], [2, 0]];
/// The rows that one task handles.
const STRIP: usize = 4096;

/// What the problem knows about its cheap motions.
pub enum Hints<'a> {
    /// The user's, each a vector of all DoFs.
    Given(Vec<Vec<f64>>),
    /// For each set, its DoFs and then any data that has their shape.
    Arrays(Vec<Vec<Cow<'a, [f64]>>>),
}

pub enum Motions {
    Given(Vec<Vec<f64>>),
    /// For each set that can turn, its nodes' places within the unit box.
    Rigid(Vec<Option<Vec<f64>>>),
}

/// One level's cheap motions, in its scaled DoFs.
pub struct Basis<const N: usize, const M: usize> {
    /// For each row, one motion in each column.
    pub motions: Vec<Block<N, M>>,
    /// Only rows of one kind share an aggregate, as the others' DoFs mean something else.
    pub kinds: Vec<u32>,
    /// The squared length of each DoF on the finest level, roughly.
    pub norms: Vec<[f64; N]>,
}

impl<const N: usize, const M: usize> Basis<N, M> {
    /// From motions in the unscaled DoFs.
    pub fn scaled(
        mut motions: Vec<Block<N, M>>,
        scalings: &[Scaling<N>],
        kinds: Vec<u32>,
        norms: Vec<[f64; N]>,
    ) -> Self {
        parallel::map(
            motions.chunks_mut(STRIP).zip(scalings.chunks(STRIP)),
            |_, (motions, scalings)| {
                for (motions, scaling) in motions.iter_mut().zip(scalings) {
                    *motions = product(&transpose(&scaling.inverse().0), motions);
                }
            },
        );
        Self {
            motions,
            kinds,
            norms,
        }
    }
}

impl Motions {
    /// Chooses among the `hints`, for blocks of one `size`.
    pub fn find(hints: Hints<'_>, matrix: &Bcrs, size: usize) -> Self {
        match hints {
            Hints::Given(mut motions) => {
                motions.iter_mut().for_each(|motion| _ = normalize(motion));
                Self::Given(motions)
            }
            Hints::Arrays(sets) => {
                let places = sets.iter().zip(&matrix.layout.sets).enumerate();
                let places = places.map(|(index, (arrays, set))| match size {
                    2 if set.size == 2 => best_places::<2>(arrays, matrix, index),
                    3 if set.size == 3 => best_places::<3>(arrays, matrix, index),
                    _ => None,
                });
                let mut places: Vec<_> = places.collect();
                fit_into_box(&mut places, size);
                Self::Rigid(places)
            }
        }
    }

    /// [`MAX_MOTIONS`] vectors of all DoFs, of which some may be zero. Rotations are about the
    /// origin, so that the pieces of a mesh agree on them.
    pub fn vectors(hints: Hints<'_>, matrix: &Bcrs) -> Vec<Vec<f64>> {
        let (mut motions, sets) = match hints {
            Hints::Given(motions) => (motions, Vec::new()),
            Hints::Arrays(sets) => (Vec::new(), sets),
        };
        motions.resize(MAX_MOTIONS, vec![0.0; matrix.dimension()]);
        for (index, (arrays, set)) in sets.iter().zip(&matrix.layout.sets).enumerate() {
            (0..)
                .zip(set.range())
                .for_each(|(k, dof)| motions[k % set.size % MAX_MOTIONS][dof] = 1.0);
            let places = match set.size {
                2 => best_places::<2>(arrays, matrix, index),
                3 => best_places::<3>(arrays, matrix, index),
                _ => None,
            };
            let nodes = places.iter().flat_map(|places| places.chunks(set.size));
            for (first, place) in set.range().step_by(set.size).zip(nodes) {
                for (motion, [a, b]) in motions[3..].iter_mut().zip(&PLANES[..2 * set.size - 3]) {
                    (motion[first + a], motion[first + b]) = (-place[*b], place[*a]);
                }
            }
        }
        motions
    }

    pub fn count(&self, size: usize) -> usize {
        match self {
            Self::Given(motions) => motions.len(),
            Self::Rigid(places) if places.iter().any(Option::is_some) => size * (size + 1) / 2,
            Self::Rigid(_) => size,
        }
    }

    /// The motions on the finest level.
    pub fn basis<const N: usize, const M: usize>(&self, source: Scaled<'_, N>) -> Basis<N, M> {
        let (spans, sets) = (&source.structure.rows, &source.matrix.layout.sets);
        let (mut motions, mut kinds) = (filled(spans.len(), [[0.0; M]; N]), filled(spans.len(), 0));
        parallel::map(
            motions.chunks_mut(STRIP).zip(kinds.chunks_mut(STRIP)),
            |k, (motions, kinds)| {
                for ((motions, kind), span) in
                    motions.iter_mut().zip(kinds).zip(&spans[k * STRIP..])
                {
                    let set = sets.partition_point(|set| set.range().end <= span.start);
                    (*motions, *kind) = self.of_row(set, &sets[set], span.start, span.len);
                }
            },
        );
        Basis::scaled(
            motions,
            source.scalings,
            kinds,
            filled(spans.len(), [1.0; N]),
        )
    }

    /// The motions and the kind of the row with `len` DoFs from `start`, in the set with this `index`.
    #[inline(always)]
    fn of_row<const N: usize, const M: usize>(
        &self,
        index: usize,
        set: &Set,
        start: usize,
        len: usize,
    ) -> (Block<N, M>, u32) {
        let places = match self {
            Self::Given(given) => {
                let is_given = |r: usize, c: usize| r < len && c < given.len();
                return (
                    block(|r, c| {
                        if is_given(r, c) {
                            given[c][start + r]
                        } else {
                            0.0
                        }
                    }),
                    0,
                );
            }
            Self::Rigid(places) => &places[index],
        };
        let (mut motions, offset) = (block(|r, c| f64::from(r == c)), start - set.offset);
        let Some(places) = places else {
            let within = if set.size > N { offset % set.size } else { 0 };
            return (motions, (1 + set.offset + within) as u32);
        };
        for (column, [a, b]) in (N..M.min(N * (N + 1) / 2)).zip(PLANES) {
            (motions[a][column], motions[b][column]) = (-places[offset + b], places[offset + a]);
        }
        (motions, 0)
    }
}

/// The array, or the sum of the DoFs and an array, about which turning is cheapest, if it is cheap.
fn best_places<const N: usize>(
    arrays: &[Cow<'_, [f64]>],
    matrix: &Bcrs,
    set: usize,
) -> Option<Vec<f64>> {
    let sum = |data: &Cow<'_, [f64]>| data.iter().zip(&*arrays[0]).map(|(a, b)| a + b).collect();
    let sums = arrays.iter().skip(1).map(|data| Cow::Owned(sum(data)));
    let (mut best, mut least) = (None, CHEAP);
    for places in arrays
        .iter()
        .map(|array| Cow::Borrowed(&**array))
        .chain(sums)
    {
        let parts = matrix.parts().filter(|part| part.sets == [set; 2]);
        let energies = parts.map(|part| energies::<N>(part, places.as_chunks().0));
        let [turning, stretching] = energies.fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        if turning.abs() < least * stretching {
            (best, least) = (Some(places), turning.abs() / stretching);
        }
        if least < FREE {
            break;
        }
    }
    best.map(Cow::into_owned)
}

/// vᵀHv for a rotation and for a uniform stretch, without the terms that also resist a shift.
fn energies<const N: usize>(part: &Part, places: &[[f64; N]]) -> [f64; 2] {
    // An axis that no flat mesh is likely to lie across.
    let spin: Block<N, N> = match N {
        2 => block(|r, c| r as f64 - c as f64),
        _ => block(|r, c| [[0.0, -0.48, 0.6], [0.48, 0.0, -0.64], [-0.6, 0.64, 0.0]][r][c]),
    };
    let apply = |a: &Block<N, N>, v: [f64; N]| -> [f64; N] {
        array(|r| (0..N).map(|c| a[r][c] * v[c]).sum())
    };
    let dot = |a: [f64; N], b: [f64; N]| (0..N).map(|k| a[k] * b[k]).sum::<f64>();
    let blocks = part.values.as_chunks::<N>().0.as_chunks::<N>().0;
    parallel::sum((0..part.rows()).step_by(STRIP), |_, first| {
        let mut sums = [0.0; 2];
        for row in first..part.rows().min(first + STRIP) {
            let own: [f64; N] = array(|k| places[row][k] - places[0][k]);
            let turned = apply(&spin, own);
            for slot in part.row(row) {
                let (h, other) = (&blocks[slot], places[part.columns[slot] as usize]);
                let edge: [f64; N] = array(|k| other[k] - places[row][k]);
                for (sum, (v, d)) in sums
                    .iter_mut()
                    .zip([(turned, apply(&spin, edge)), (own, edge)])
                {
                    // With H_ii = −Σ H_ij, each pair gives vᵀ(H − Hᵀ)d − dᵀHd.
                    let force = apply(h, d);
                    *sum += dot(v, force) - dot(d, apply(h, v)) - dot(d, force);
                }
            }
        }
        sums
    })
}

/// Moves and scales the places of all sets alike, into the unit box.
fn fit_into_box(places: &mut [Option<Vec<f64>>], size: usize) {
    let Some(origin) = places
        .iter()
        .flatten()
        .next()
        .map(|first| first[..size].to_vec())
    else {
        return;
    };
    let mut extent = f64::MIN_POSITIVE;
    for node in places
        .iter_mut()
        .flatten()
        .flat_map(|set| set.chunks_mut(size))
    {
        for (x, origin) in node.iter_mut().zip(&origin) {
            *x -= origin;
            extent = extent.max(x.abs());
        }
    }
    (places.iter_mut().flatten().flatten()).for_each(|x| *x /= extent);
}
