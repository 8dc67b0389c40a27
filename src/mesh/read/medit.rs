//! MEDIT's `.mesh` text files.

use super::cursor::Binary;
use super::draft::Shape;
use super::{Cursor, Draft, Fault};
use crate::mesh::CellKind::{self, Hex8, Hex27, Tet4, Tet10, Tet20};

pub(super) fn read(bytes: &[u8]) -> Result<Draft, Fault> {
    let mut cursor = Cursor::with_comments(bytes);
    let (mut draft, mut dimension) = (Draft::numbered_from(1), 3);
    // The format leaves the order of higher-order nodes to each writer.
    draft.order_varies = true;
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
        for _ in 0..cursor.count("the number of cells")? {
            let cell = cursor.wholes(Binary::Signed(4), nodes, "a vertex number")?;
            cursor.real("a reference")?;
            draft.push(shape, cell, cursor.place());
        }
    }
}
