//! MEDIT's `.mesh` text files.

use symx_runtime::nalgebra::Vector3;

use super::cursor::Binary;
use super::draft::Shape;
use super::{Cursor, Draft, Fault};
use crate::mesh::CellKind::{self, Hex8, Hex27, Tet4, Tet10, Tet20};
use crate::mesh::build::mean;

pub(super) fn read(bytes: &[u8]) -> Result<Draft, Fault> {
    let mut cursor = Cursor::with_comments(bytes);
    let (mut draft, mut dimension) = (Draft::numbered_from(1), 3);
    cursor.expect("MeshVersionFormatted")?;
    // The numbers of a section that is not read are passed over.
    let mut skipping = true;
    loop {
        let word = cursor.required_word("the keyword End")?;
        if !word.first().is_some_and(u8::is_ascii_alphabetic) {
            if skipping {
                continue;
            }
            return cursor.unexpected("a keyword", word);
        }
        skipping = false;
        let volume = |kind: CellKind| (Shape::Volume(kind), kind.nodes());
        let (shape, nodes) = match &word.to_ascii_lowercase()[..] {
            b"end" => return Ok(draft),
            b"dimension" => {
                dimension = cursor.whole("the dimension")?;
                if !(2..=3).contains(&dimension) {
                    return cursor.fault(format!("the dimension is {dimension}, not 2 or 3"));
                }
                continue;
            }
            b"vertices" => {
                for _ in 0..cursor.count("the number of vertices")? {
                    draft.points.push(cursor.point(Binary::F64, dimension)?);
                    cursor.real("a reference")?;
                }
                continue;
            }
            b"triangles" => (Shape::Polygon, 3),
            b"quadrilaterals" => (Shape::Polygon, 4),
            b"trianglesp2" => (Shape::Other(2, "higher-order surface cells"), 6),
            b"quadrilateralsq2" => (Shape::Other(2, "higher-order surface cells"), 9),
            b"tetrahedra" => volume(Tet4),
            b"tetrahedrap2" => volume(Tet10),
            b"tetrahedrap3" => volume(Tet20),
            b"hexahedra" | b"hexaedra" => volume(Hex8),
            b"hexahedraq2" => volume(Hex27),
            b"prisms" | b"pentahedra" => (Shape::Other(3, "prisms"), 6),
            b"prismsp2" => (Shape::Other(3, "prisms"), 18),
            b"pyramids" => (Shape::Other(3, "pyramids"), 5),
            b"pyramidsp2" => (Shape::Other(3, "pyramids"), 14),
            b"tetrahedrap4" => (Shape::Other(3, "tets of order 4"), 35),
            b"hexahedraq3" => (Shape::Other(3, "hexahedra of order 3"), 64),
            _ => {
                skipping = true;
                continue;
            }
        };
        cells(&mut cursor, &mut draft, shape, nodes)?;
    }
}

fn cells(cursor: &mut Cursor, draft: &mut Draft, shape: Shape, nodes: usize) -> Result<(), Fault> {
    let mut order: Vec<usize> = (0..nodes).collect();
    let mut cell = vec![0; nodes];
    for index in 0..cursor.count("the number of cells")? {
        for node in &mut cell {
            *node = cursor.whole("a vertex number")?;
        }
        cursor.real("a reference")?;
        if let Shape::Volume(kind) = shape
            && index == 0
            && let Some(found) = order_by_position(kind, &draft.points, &cell)
        {
            order = found;
        }
        draft.push(shape, order.iter().map(|&i| cell[i]), cursor.place());
    }
    Ok(())
}

/// MEDIT leaves the order of higher-order nodes to each writer, so it is read from a cell's shape:
/// each node takes the nearest free place of the straight-sided cell, closest pairs first.
fn order_by_position(kind: CellKind, points: &[[f64; 3]], cell: &[usize]) -> Option<Vec<usize>> {
    let position = |node: &usize| points.get(node.checked_sub(1)?).copied();
    let positions: Vec<_> = cell.iter().map(position).collect::<Option<_>>()?;
    let corners = if kind.is_simplex() { 4 } else { 8 };
    let mut pairs = Vec::new();
    for (own, &site) in kind.sites().iter().enumerate().skip(corners) {
        let straight = Vector3::from(mean(
            kind.parents(site).iter().map(|&corner| positions[corner]),
        ));
        let distance = |listed: usize| (Vector3::from(positions[listed]) - straight).norm();
        pairs.extend((corners..cell.len()).map(|listed| (distance(listed), own, listed)));
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut order: Vec<_> = (0..cell.len())
        .map(|i| (i < corners).then_some(i))
        .collect();
    for (_, own, listed) in pairs {
        if order[own].is_none() && !order.contains(&Some(listed)) {
            order[own] = Some(listed);
        }
    }
    order.into_iter().collect()
}
