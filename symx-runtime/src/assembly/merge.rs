//! Merges the sorted blocks of many patches into one pattern, in independent bands of rows.

use super::schedule::each;
use crate::Error;
use crate::matrix::Part;

/// Marks the number of a spare block while a band is merged.
const SPARE: u32 = 1 << 31;

/// Blocks of one patch, as ascending `row << 32 | column`, and where each is to be stored.
pub(super) struct Run<'a> {
    pub keys: &'a [u64],
    pub places: &'a mut [u32],
}

#[derive(Default)]
struct Band<'a> {
    first_row: usize,
    /// The end of each row.
    ends: &'a mut [u32],
    runs: Vec<Run<'a>>,
    columns: Vec<u32>,
    targets: Vec<u32>,
    /// The places of all runs, counted within the band.
    places: Vec<u32>,
    first_block: u32,
    first_spare: u32,
}

/// Sets the pattern of `part`, and gives every key a place that no other has: its block if no
/// earlier run has that block, or else a spare one. Returns the block of each spare one.
pub(super) fn merge(
    runs: Vec<Run>,
    rows: usize,
    part: &mut Part,
    parallel: bool,
) -> Result<Vec<u32>, Error> {
    let keys: usize = runs.iter().map(|run| run.keys.len()).sum();
    if keys >= SPARE as usize {
        return Err(Error::Invalid(format!(
            "the Hessian needs {keys} blocks between two sets of DoFs, and the limit is 2³¹"
        )));
    }
    let band_rows = rows.div_ceil((keys / 16_384).clamp(1, 512));
    part.starts.clear();
    part.starts.resize(rows + 1, 0);
    let bands = part.starts[1..].chunks_mut(band_rows).enumerate();
    let mut bands = Vec::from_iter(bands.map(|(band, ends)| Band {
        first_row: band * band_rows,
        ends,
        ..Band::default()
    }));
    for mut run in runs {
        while let Some(key) = run.keys.first() {
            let band = &mut bands[(key >> 32) as usize / band_rows];
            let end = (band.first_row + band.ends.len()) as u64;
            let len = run.keys.partition_point(|key| key >> 32 < end);
            let (keys, places) = (run.keys.split_at(len), run.places.split_at_mut(len));
            band.runs.push(Run {
                keys: keys.0,
                places: places.0,
            });
            (run.keys, run.places) = (keys.1, places.1);
        }
    }
    each(parallel, &mut bands, &|_, band| band.merge());

    let blocks = bands.iter().map(|band| band.columns.len()).sum();
    let mut targets = Vec::with_capacity(keys - blocks);
    part.columns = Vec::with_capacity(blocks);
    for band in &mut bands {
        band.first_block = part.columns.len() as u32;
        band.first_spare = (blocks + targets.len()) as u32;
        part.columns.extend_from_slice(&band.columns);
        targets.extend(band.targets.iter().map(|slot| band.first_block + slot));
    }
    each(parallel, &mut bands, &|_, band| band.shift());
    Ok(targets)
}

impl Band<'_> {
    fn merge(&mut self) {
        let row = |key: u64| (key >> 32) as usize - self.first_row;
        let keys = || self.runs.iter().flat_map(|run| run.keys);
        keys().for_each(|&key| self.ends[row(key)] += 1);
        let mut len = 0;
        for end in self.ends.iter_mut() {
            len += std::mem::replace(end, len);
        }
        // `column << 32 | ordinal`: sorted within a row, equal blocks keep the order of their runs.
        let mut entries = vec![0u64; len as usize];
        keys().enumerate().for_each(|(ordinal, &key)| {
            let end = &mut self.ends[row(key)];
            entries[*end as usize] = key << 32 | ordinal as u64;
            *end += 1;
        });

        let [mut places, mut columns, mut targets] = [(); 3].map(|()| vec![0; entries.len()]);
        let (mut start, mut blocks, mut spares) = (0, 0, 0);
        for end in self.ends.iter_mut() {
            let row = &mut entries[start..*end as usize];
            start += row.len();
            row.sort_unstable();
            let mut previous = u64::MAX;
            for &entry in &*row {
                let new = entry >> 32 != std::mem::replace(&mut previous, entry >> 32);
                let place = std::hint::select_unpredictable(new, blocks, SPARE | spares);
                places[entry as u32 as usize] = place;
                columns[blocks as usize] = (entry >> 32) as u32;
                targets[spares as usize] = blocks.wrapping_sub(1);
                blocks += u32::from(new);
                spares += u32::from(!new);
            }
            *end = blocks;
        }
        columns.truncate(blocks as usize);
        targets.truncate(spares as usize);
        (self.places, self.columns, self.targets) = (places, columns, targets);
    }

    /// Turns places within the band into places within the part.
    fn shift(&mut self) {
        let (first_block, first_spare) = (self.first_block, self.first_spare);
        self.ends.iter_mut().for_each(|end| *end += first_block);
        let mut done = 0;
        for run in &mut self.runs {
            for (to, &place) in run.places.iter_mut().zip(&self.places[done..]) {
                let first = if place < SPARE {
                    first_block
                } else {
                    first_spare
                };
                *to = first + (place & !SPARE);
            }
            done += run.places.len();
        }
    }
}
