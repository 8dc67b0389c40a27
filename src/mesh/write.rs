//! VTU files and `.pvd` series, which appear whole or not at all.

use std::fs;
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{CellKind, Error, Mesh};

/// A mesh with fields, to be written as a `.vtu` file for ParaView.
///
/// ```no_run
/// # use symx::mesh::{Mesh, Vtu};
/// let mesh = Mesh::read("bunny.msh")?;
/// Vtu::new(&mesh).cell_scalars("volume", &mesh.cell_measures()).write("bunny.vtu")?;
/// # Ok::<(), symx::mesh::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "nothing is written until `write` is called"]
pub struct Vtu<'a> {
    mesh: &'a Mesh,
    positions: &'a [[f64; 3]],
    point_fields: Vec<Field<'a>>,
    cell_fields: Vec<Field<'a>>,
}

#[derive(Clone, Debug)]
struct Field<'a> {
    name: &'a str,
    components: usize,
    values: &'a [f64],
}

impl<'a> Vtu<'a> {
    /// The mesh as it is, with no fields.
    pub fn new(mesh: &'a Mesh) -> Self {
        Self {
            mesh,
            positions: &mesh.points,
            point_fields: Vec::new(),
            cell_fields: Vec::new(),
        }
    }

    /// Puts the mesh's points at these positions.
    pub fn positions(mut self, positions: &'a [[f64; 3]]) -> Self {
        self.positions = positions;
        self
    }

    /// Adds a field with one number for each point.
    pub fn point_scalars(self, name: &'a str, values: &'a [f64]) -> Self {
        self.point_vectors::<1>(name, values.as_chunks().0)
    }

    /// Adds a field with `N` numbers for each point.
    pub fn point_vectors<const N: usize>(mut self, name: &'a str, values: &'a [[f64; N]]) -> Self {
        self.point_fields.push(Field {
            name,
            components: N,
            values: values.as_flattened(),
        });
        self
    }

    /// Adds a field with one number for each cell.
    pub fn cell_scalars(self, name: &'a str, values: &'a [f64]) -> Self {
        self.cell_vectors::<1>(name, values.as_chunks().0)
    }

    /// Adds a field with `N` numbers for each cell.
    pub fn cell_vectors<const N: usize>(mut self, name: &'a str, values: &'a [[f64; N]]) -> Self {
        self.cell_fields.push(Field {
            name,
            components: N,
            values: values.as_flattened(),
        });
        self
    }

    /// Writes the file, and any folder that it needs. Numbers keep all their bits.
    ///
    /// # Errors
    /// If the positions or a field have the wrong length, a name is empty, repeated or has a
    /// control character, or the file cannot be written. An earlier file is then left as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (points, cells) = (self.mesh.points.len(), self.mesh.cell_count());
        let mut xml = format!(
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" \
             byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n\
             <Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n"
        );
        let positions = Field {
            name: "positions",
            components: 3,
            values: self.positions.as_flattened(),
        };
        push_fields(&mut xml, "Points", &[positions], points, "points")?;

        let nodes = self.mesh.kind.nodes();
        xml += "<Cells>\n";
        let connectivity = self
            .mesh
            .connectivity
            .iter()
            .flat_map(|&i| i64::from(i).to_le_bytes());
        push_array(&mut xml, "Int64", "connectivity", 1, connectivity);
        let offsets = (1..=cells).flat_map(|cell| ((cell * nodes) as i64).to_le_bytes());
        push_array(&mut xml, "Int64", "offsets", 1, offsets);
        push_array(
            &mut xml,
            "UInt8",
            "types",
            1,
            std::iter::repeat_n(vtk_type(self.mesh.kind), cells),
        );
        xml += "</Cells>\n";

        push_fields(&mut xml, "PointData", &self.point_fields, points, "points")?;
        push_fields(&mut xml, "CellData", &self.cell_fields, cells, "cells")?;
        xml += "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
        replace_file(path.as_ref(), xml.as_bytes())
    }
}

/// VTK's number for a kind of cell.
fn vtk_type(kind: CellKind) -> u8 {
    match kind {
        CellKind::Tri3 => 5,
        CellKind::Quad4 => 9,
        CellKind::Tet4 => 10,
        CellKind::Tet10 => 24,
        CellKind::Tet20 => 71,
        CellKind::Hex8 => 12,
        CellKind::Hex27 => 29,
    }
}

fn push_fields(
    xml: &mut String,
    tag: &str,
    fields: &[Field],
    count: usize,
    of: &str,
) -> Result<(), Error> {
    *xml += &format!("<{tag}>\n");
    for (
        index,
        &Field {
            name,
            components,
            values,
        },
    ) in fields.iter().enumerate()
    {
        if components == 0 || values.len() != components * count {
            let entries = values.len().checked_div(components).unwrap_or(0);
            return Err(Error::invalid(format!(
                "{name:?} has {entries} entries, but the mesh has {count} {of}"
            )));
        }
        if fields[..index].iter().any(|field| field.name == name) {
            return Err(Error::invalid(format!(
                "two fields on the {of} are named {name:?}"
            )));
        }
        push_array(
            xml,
            "Float64",
            &escape(name)?,
            components,
            values.iter().flat_map(|v| v.to_le_bytes()),
        );
    }
    *xml += &format!("</{tag}>\n");
    Ok(())
}

fn push_array(
    xml: &mut String,
    number: &str,
    name: &str,
    components: usize,
    data: impl Iterator<Item = u8>,
) {
    let mut bytes = vec![0; 8];
    bytes.extend(data);
    let length = bytes.len() as u64 - 8;
    bytes[..8].copy_from_slice(&length.to_le_bytes());
    *xml += &format!("<DataArray type=\"{number}\" Name=\"{name}\" format=\"binary\"");
    if components > 1 {
        *xml += &format!(" NumberOfComponents=\"{components}\"");
    }
    *xml += ">";
    BASE64_STANDARD.encode_string(bytes, xml);
    *xml += "</DataArray>\n";
}

fn escape(name: &str) -> Result<String, Error> {
    if name.is_empty()
        || name.contains(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'))
    {
        return Err(Error::invalid(format!(
            "the name {name:?} is empty or has a control character"
        )));
    }
    Ok(quick_xml::escape::escape(name).into_owned())
}

/// Writes beside `path` and renames, so that no reader ever sees half a file.
pub(crate) fn replace_file(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(Error::io(folder))?;
    }
    let partial = path.with_added_extension(format!("{}.part", std::process::id()));
    let written = fs::write(&partial, bytes).and_then(|()| fs::rename(&partial, path));
    if written.is_err() {
        let _ = fs::remove_file(&partial);
    }
    written.map_err(Error::io(path))
}

/// An animation for ParaView: a `.pvd` file that lists `.vtu` frames beside it.
///
/// The list is replaced after each frame is complete, so an interrupted run can still be played.
#[derive(Debug)]
pub struct Series {
    path: PathBuf,
    stem: String,
    frames: usize,
    entries: String,
}

impl Series {
    /// Starts an empty series at `path`, such as `out/cloth.pvd`.
    ///
    /// # Errors
    /// If the name cannot stand in XML, or the file cannot be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let Some(stem) = path.file_stem().and_then(|stem| stem.to_str()) else {
            return Err(Error::invalid(format!(
                "{path:?} does not end in a Unicode file name"
            )));
        };
        escape(stem)?;
        let series = Self {
            path: path.to_owned(),
            stem: stem.to_owned(),
            frames: 0,
            entries: String::new(),
        };
        series.write_list("")?;
        Ok(series)
    }

    /// Adds the frame at `time`, with one file for each of its parts. Meshes may change between frames.
    ///
    /// # Errors
    /// If `time` is not finite, or as [`Vtu::write`]. The series is then as it was.
    pub fn push(&mut self, time: f64, parts: &[Vtu<'_>]) -> Result<(), Error> {
        if !time.is_finite() {
            return Err(Error::invalid(format!("the time of a frame is {time}")));
        }
        let mut entries = self.entries.clone();
        for (part, vtu) in parts.iter().enumerate() {
            let file = format!("{}_{part}_{:05}.vtu", self.stem, self.frames);
            vtu.write(self.path.with_file_name(&file))?;
            entries += &format!(
                "<DataSet timestep=\"{time:?}\" part=\"{part}\" file=\"{}\"/>\n",
                escape(&file)?
            );
        }
        self.write_list(&entries)?;
        self.entries = entries;
        self.frames += 1;
        Ok(())
    }

    fn write_list(&self, entries: &str) -> Result<(), Error> {
        let xml = format!(
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n\
             <Collection>\n{entries}</Collection>\n</VTKFile>\n"
        );
        replace_file(&self.path, xml.as_bytes())
    }
}
