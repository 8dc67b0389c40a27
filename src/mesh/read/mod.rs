//! Choosing the reader for a file, and turning its faults into errors with a place.
//!
//! Readers never allocate for a count that a file states: arrays grow as their data arrive.

mod cursor;
mod draft;
mod gmsh;
mod medit;
mod obj;
mod order;
mod polygon;
mod tetgen;
mod vtk;
mod vtu;

use std::fs;
use std::path::Path;

use super::{Error, Mesh};
use cursor::Cursor;
use draft::Draft;

/// Where in a file something is.
#[derive(Clone, Copy)]
enum Place {
    File,
    /// A byte offset in text, which is reported as a line.
    Text(usize),
    Byte(usize),
    Cell(usize),
}

/// What is wrong in a file, before the file's name is attached.
struct Fault(Place, String);

impl Place {
    fn fault<T>(self, cause: impl Into<String>) -> Result<T, Fault> {
        Err(Fault(self, cause.into()))
    }
}

impl Mesh {
    /// Reads a file, choosing the format by its extension in any case.
    ///
    /// | Extension | Format |
    /// | --- | --- |
    /// | `.msh` | Gmsh 2.2 and 4.1, text or binary |
    /// | `.vtk` | legacy VTK through 5.1, text or binary |
    /// | `.vtu` | VTK XML: text, base64 or appended, plain or with zlib |
    /// | `.mesh` | MEDIT text |
    /// | `.node`, `.ele` | TetGen; either name reads the pair |
    /// | `.obj` | Wavefront OBJ |
    ///
    /// The cells of the highest dimension are the mesh, and inverted volume cells are reoriented.
    /// A surface is [`Quad4`](super::CellKind::Quad4) if all its faces are quadrilaterals, and is
    /// triangulated otherwise. Points keep the file's order, unused ones included.
    ///
    /// # Errors
    /// If the file is missing or broken, mixes kinds of volume cell, or has a flat cell.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        let reader = match extension.to_ascii_lowercase().as_str() {
            "msh" => gmsh::read,
            "vtk" => vtk::read,
            "vtu" => vtu::read,
            "mesh" => medit::read,
            "obj" => obj::read,
            "node" | "ele" => return tetgen::read(path),
            _ => {
                let cause =
                    "unknown extension: expected .msh, .vtk, .vtu, .mesh, .node, .ele or .obj";
                return Err(Error::Format {
                    path: path.to_owned(),
                    place: None,
                    cause: cause.into(),
                });
            }
        };
        parse(path, |bytes| reader(bytes)?.finish())
    }
}

/// Loads and decodes a file for `reader`, and names the file and the place in its fault.
fn parse<T>(path: &Path, reader: impl FnOnce(&[u8]) -> Result<T, Fault>) -> Result<T, Error> {
    let bytes = decode(fs::read(path).map_err(Error::io(path))?);
    reader(&bytes).map_err(|Fault(place, cause)| {
        let place = match place {
            Place::File => None,
            Place::Text(offset) => Some(format!("line {}", line_number(&bytes, offset))),
            Place::Byte(offset) => Some(format!("byte {offset}")),
            Place::Cell(index) => Some(format!("cell {index}")),
        };
        Error::Format {
            path: path.to_owned(),
            place,
            cause,
        }
    })
}

fn line_number(bytes: &[u8], offset: usize) -> usize {
    let ends_line =
        |&i: &usize| bytes[i] == b'\n' || bytes[i] == b'\r' && bytes.get(i + 1) != Some(&b'\n');
    1 + (0..offset.min(bytes.len())).filter(ends_line).count()
}

/// Drops a byte-order mark, and turns UTF-16, as Windows tools save it, into UTF-8.
fn decode(mut bytes: Vec<u8>) -> Vec<u8> {
    let (units, unit): (_, fn([u8; 2]) -> u16) = match &bytes[..] {
        [0xff, 0xfe, rest @ ..] => (rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => (rest, u16::from_be_bytes),
        all @ [(1..), 0, (1..), 0, ..] => (all, u16::from_le_bytes),
        all @ [0, (1..), 0, (1..), ..] => (all, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, ..] => return bytes.split_off(3),
        _ => return bytes,
    };
    let units: Vec<u16> = units.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units).into_bytes()
}
