//! Legacy VTK files, and the types of cell and number that VTU files share with them.

use super::cursor::{Binary, Encoding};
use super::draft::Shape;
use super::{Cursor, Draft, Fault, Place};
use crate::mesh::CellKind::{Hex8, Hex27, Tet4, Tet10, Tet20};

const TRIANGLE_STRIP: usize = 6;
const POLYGON: usize = 7;

/// Cells as VTK stores them: all their nodes, and where each one ends.
#[derive(Default)]
pub(super) struct Cells {
    pub(super) ends: Vec<usize>,
    pub(super) nodes: Vec<usize>,
}

impl Cells {
    /// Adds the cells, of the given VTK types, to a draft.
    pub(super) fn add_to(
        &self,
        draft: &mut Draft,
        types: &[usize],
        cells_before: usize,
    ) -> Result<(), Fault> {
        if types.len() != self.ends.len() {
            return Place::File.fault(format!(
                "there are {} cells but {} cell types",
                self.ends.len(),
                types.len()
            ));
        }
        let mut start = 0;
        for (index, (&end, &number)) in self.ends.iter().zip(types).enumerate() {
            let place = Place::Cell(cells_before + index);
            let Some(nodes) = self.nodes.get(start..end) else {
                return place.fault(format!(
                    "its offset {end} is not between {start} and {}",
                    self.nodes.len()
                ));
            };
            add_cell(draft, number, nodes, place)?;
            start = end;
        }
        Ok(())
    }
}

fn add_cell(draft: &mut Draft, number: usize, nodes: &[usize], place: Place) -> Result<(), Fault> {
    let shape = match (number, nodes.len()) {
        (1, 1) | (3, 2) | (0 | 2 | 4 | 21 | 35 | 68 | 75, _) => Shape::Curve,
        (5, 3) | (8 | 9, 4) | (POLYGON, _) | (69, 3) | (70, 4) => Shape::Polygon,
        (10, _) | (71, 4) => Shape::Volume(Tet4),
        (24, _) | (71, 10) => Shape::Volume(Tet10),
        (71, 20) => Shape::Volume(Tet20),
        (12, _) | (11 | 72, 8) => Shape::Volume(Hex8),
        (29, _) => Shape::Volume(Hex27),
        (22 | 23 | 28 | 34 | 69 | 70, _) => Shape::Other(2, "higher-order surface cells"),
        (TRIANGLE_STRIP, _) => {
            for (i, &[a, b, c]) in nodes.array_windows().enumerate() {
                // A repeated vertex joins two strips.
                if a != b && b != c && c != a {
                    draft.push(
                        Shape::Polygon,
                        if i % 2 == 0 { [a, b, c] } else { [b, a, c] },
                        place,
                    );
                }
            }
            return Ok(());
        }
        (_, count) => {
            return place.fault(format!(
                "cells of VTK type {number} with {count} nodes are not supported"
            ));
        }
    };
    // Gmsh writes cubic tets with VTK's type but in an order of its own.
    draft.order_varies |= shape == Shape::Volume(Tet20);
    // Pixels and voxels number their corners as a grid does, not round the face.
    let grid = matches!(number, 8 | 11);
    draft.push(
        shape,
        (0..nodes.len()).map(|i| nodes[if grid { i ^ (i >> 1 & 1) } else { i }]),
        place,
    );
    Ok(())
}

/// The number type of this name, in the legacy or the XML spelling.
pub(super) fn number_type(name: &[u8]) -> Option<Binary> {
    let name = name.to_ascii_lowercase();
    Some(match name.strip_prefix(b"vtktype").unwrap_or(&name) {
        b"float" | b"float32" => Binary::F32,
        b"double" | b"float64" => Binary::F64,
        b"char" | b"int8" => Binary::Signed(1),
        b"short" | b"int16" => Binary::Signed(2),
        b"int" | b"int32" | b"vtkidtype" => Binary::Signed(4),
        b"long" | b"int64" => Binary::Signed(8),
        b"unsigned_char" | b"uint8" => Binary::Unsigned(1),
        b"unsigned_short" | b"uint16" => Binary::Unsigned(2),
        b"unsigned_int" | b"uint32" => Binary::Unsigned(4),
        b"unsigned_long" | b"uint64" => Binary::Unsigned(8),
        _ => return None,
    })
}

pub(super) fn read(bytes: &[u8]) -> Result<Draft, Fault> {
    let mut cursor = Cursor::new(bytes);
    header(&mut cursor)?;
    let (mut draft, mut grid) = (Draft::default(), None);
    // Fields and metadata are passed over line by line, up to the next keyword.
    let mut skipping = false;
    while let Some(word) = cursor.word() {
        match &word.to_ascii_uppercase()[..] {
            b"POINTS" => {
                let count = cursor.count("the number of points")?;
                let binary = array_type(&mut cursor)?;
                draft.points = (0..count)
                    .map(|_| cursor.point(binary, 3))
                    .collect::<Result<_, _>>()?;
            }
            b"CELLS" => grid = Some(cells(&mut cursor)?),
            b"CELL_TYPES" => {
                let count = cursor.count("the number of cell types")?;
                cursor.next_line();
                let types = cursor.wholes(Binary::Signed(4), count, "a cell type")?;
                grid.take()
                    .unwrap_or_default()
                    .add_to(&mut draft, &types, 0)?;
            }
            keyword @ (b"POLYGONS" | b"TRIANGLE_STRIPS") => {
                let number = if keyword == b"POLYGONS" {
                    POLYGON
                } else {
                    TRIANGLE_STRIP
                };
                let cells = cells(&mut cursor)?;
                cells.add_to(&mut draft, &vec![number; cells.ends.len()], 0)?;
            }
            b"VERTICES" | b"LINES" => drop(cells(&mut cursor)?),
            b"POINT_DATA" | b"CELL_DATA" => break,
            keyword if skipping || keyword == b"FIELD" || keyword == b"METADATA" => {
                skipping = true;
                cursor.next_line();
                continue;
            }
            _ => return cursor.unexpected("a keyword", word),
        }
        skipping = false;
    }
    if grid.is_some() {
        return cursor.fault("the data end where CELL_TYPES should follow");
    }
    Ok(draft)
}

fn header(cursor: &mut Cursor) -> Result<(), Fault> {
    let first = cursor.required_word("\"# vtk DataFile\"")?;
    if !first.starts_with(b"#") {
        return cursor.unexpected("\"# vtk DataFile\"", first);
    }
    // The title may be anything or nothing, so look for the encoding that DATASET follows.
    let mut encoding = None;
    loop {
        cursor.next_line();
        match (
            &cursor
                .required_word("ASCII or BINARY, then DATASET,")?
                .to_ascii_uppercase()[..],
            encoding,
        ) {
            (b"ASCII", _) => encoding = Some(Encoding::Text),
            (b"BINARY", _) => encoding = Some(Encoding::BigEndian),
            (b"DATASET", Some(encoding)) => {
                let dataset = cursor.required_word("the type of dataset")?;
                if !matches!(
                    &dataset.to_ascii_uppercase()[..],
                    b"UNSTRUCTURED_GRID" | b"POLYDATA"
                ) {
                    return cursor.unexpected("UNSTRUCTURED_GRID or POLYDATA", dataset);
                }
                cursor.encoding = encoding;
                return Ok(());
            }
            _ => encoding = None,
        }
    }
}

/// Reads the type that ends an array's heading, and moves to its data.
fn array_type(cursor: &mut Cursor) -> Result<Binary, Fault> {
    let name = cursor.required_word("a number type")?;
    let binary = number_type(name).map_or_else(|| cursor.unexpected("a number type", name), Ok)?;
    if cursor.encoding != Encoding::Text {
        cursor.next_line();
    }
    Ok(binary)
}

fn cells(cursor: &mut Cursor) -> Result<Cells, Fault> {
    let count = cursor.count("the number of cells")?;
    let size = cursor.count("the size of the cell list")?;
    cursor.next_line();
    let mut cells = Cells::default();
    if cursor
        .clone()
        .word()
        .is_some_and(|word| word.eq_ignore_ascii_case(b"OFFSETS"))
    {
        cursor.word();
        let binary = array_type(cursor)?;
        cells.ends = cursor
            .wholes(binary, count, "an offset")?
            .into_iter()
            .skip(1)
            .collect();
        if cursor.clone().word() == Some(b"METADATA") {
            cursor.skip_past(b"CONNECTIVITY")?;
        } else {
            cursor.expect("CONNECTIVITY")?;
        }
        let binary = array_type(cursor)?;
        cells.nodes = cursor.wholes(binary, size, "a point number")?;
    } else {
        for _ in 0..count {
            for _ in 0..cursor.whole("the size of a cell")? {
                cells.nodes.push(cursor.whole("a point number")?);
            }
            cells.ends.push(cells.nodes.len());
        }
    }
    Ok(cells)
}
