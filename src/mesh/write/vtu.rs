//! VTU files for ParaView.

use std::borrow::Cow;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::replace_file;
use crate::mesh::{Error, Mesh, MixedMesh, check_name, vtk};

/// A mesh with fields, to be written as a `.vtu` file for ParaView.
///
/// The mesh's own groups and fields are written too. A field that you add replaces the mesh's
/// field of that name.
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
    /// One or more, with the same points.
    parts: &'a [Mesh],
    positions: &'a [[f64; 3]],
    point_fields: Vec<Field<'a>>,
    cell_fields: Vec<Field<'a>>,
}

#[derive(Clone, Debug)]
struct Field<'a> {
    name: &'a str,
    components: usize,
    values: Cow<'a, [f64]>,
}

impl<'a> Vtu<'a> {
    /// The mesh as it is.
    pub fn new(mesh: &'a Mesh) -> Self {
        Self::of_parts(std::slice::from_ref(mesh))
    }

    /// A mesh of several kinds of cell. A cell field runs through its parts in their order.
    pub fn mixed(mesh: &'a MixedMesh) -> Self {
        Self::of_parts(mesh.parts())
    }

    fn of_parts(parts: &'a [Mesh]) -> Self {
        Self {
            parts,
            positions: &parts[0].points,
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
            values: values.as_flattened().into(),
        });
        self
    }

    /// Adds a field with a 3 × 3 tensor for each point, given as its rows.
    pub fn point_tensors(self, name: &'a str, values: &'a [[[f64; 3]; 3]]) -> Self {
        self.point_vectors::<9>(name, values.as_flattened().as_flattened().as_chunks().0)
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
            values: values.as_flattened().into(),
        });
        self
    }

    /// Adds a field with a 3 × 3 tensor for each cell, given as its rows.
    pub fn cell_tensors(self, name: &'a str, values: &'a [[[f64; 3]; 3]]) -> Self {
        self.cell_vectors::<9>(name, values.as_flattened().as_flattened().as_chunks().0)
    }

    /// Writes the file, and any folder that it needs. Numbers keep all their bits.
    ///
    /// # Errors
    /// If the positions or a field have the wrong length, a name is empty, repeated or has a
    /// control character, or the file cannot be written. An earlier file is then left as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (parts, first) = (self.parts, &self.parts[0]);
        let (points, cells) = (first.points.len(), parts.iter().map(Mesh::cell_count).sum());
        let mut xml = heading("UnstructuredGrid");
        push_groups(&mut xml, parts)?;
        xml += &format!("<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n");
        let positions = Field {
            name: "positions",
            components: 3,
            values: self.positions.as_flattened().into(),
        };
        push_fields(&mut xml, "Points", &[positions], points, "points")?;

        push_cells(&mut xml, parts);

        push_fields(
            &mut xml,
            "PointData",
            &self.all_point_fields(),
            points,
            "points",
        )?;
        push_fields(
            &mut xml,
            "CellData",
            &self.all_cell_fields(),
            cells,
            "cells",
        )?;
        xml += "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
        replace_file(path.as_ref(), xml.as_bytes())
    }

    /// Writes a `.pvtu` file, which makes ParaView show several `.vtu` files as one mesh. The
    /// `pieces` are their paths from its folder. They must all have the fields of this one.
    ///
    /// # Errors
    /// If a name is empty or has a control character, or the file cannot be written.
    pub fn write_list(
        &self,
        path: impl AsRef<Path>,
        pieces: &[impl AsRef<str>],
    ) -> Result<(), Error> {
        let mut xml = heading("PUnstructuredGrid");
        xml += "<PPoints><PDataArray type=\"Float64\" NumberOfComponents=\"3\"/></PPoints>\n";
        for (tag, fields) in [
            ("PPointData", self.all_point_fields()),
            ("PCellData", self.all_cell_fields()),
        ] {
            xml += &format!("<{tag}>\n");
            for field in fields {
                xml += &format!("<PDataArray type=\"Float64\" {}/>\n", field.attributes()?);
            }
            xml += &format!("</{tag}>\n");
        }
        for piece in pieces {
            xml += &format!("<Piece Source=\"{}\"/>\n", escape(piece.as_ref())?);
        }
        xml += "</PUnstructuredGrid>\n</VTKFile>\n";
        replace_file(path.as_ref(), xml.as_bytes())
    }

    fn all_point_fields(&self) -> Vec<Field<'a>> {
        let own = self.parts[0].point_fields.iter().map(|field| Field {
            name: field.name(),
            components: field.components(),
            values: field.values().into(),
        });
        overlaid(own, &self.point_fields)
    }

    fn all_cell_fields(&self) -> Vec<Field<'a>> {
        let own = self.parts[0]
            .cell_fields
            .iter()
            .enumerate()
            .map(|(index, field)| {
                let values = self
                    .parts
                    .iter()
                    .flat_map(|part| part.cell_fields[index].values());
                Field {
                    name: field.name(),
                    components: field.components(),
                    values: values.copied().collect(),
                }
            });
        overlaid(own, &self.cell_fields)
    }
}

impl Field<'_> {
    fn attributes(&self) -> Result<String, Error> {
        let name = format!("Name=\"{}\"", escape(self.name)?);
        Ok(match self.components {
            ..=1 => name,
            count => format!("{name} NumberOfComponents=\"{count}\""),
        })
    }
}

/// The start of a file with this kind of data.
fn heading(kind: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"1.0\" \
         byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<{kind}>\n"
    )
}

/// The `added` fields, and those of the mesh's `own` that have other names.
fn overlaid<'a>(own: impl Iterator<Item = Field<'a>>, added: &[Field<'a>]) -> Vec<Field<'a>> {
    let kept = own.filter(|own| added.iter().all(|field| field.name != own.name));
    added.iter().cloned().chain(kept).collect()
}

fn push_cells(xml: &mut String, parts: &[Mesh]) {
    *xml += "<Cells>\n";
    let nodes = parts.iter().flat_map(|part| &part.connectivity);
    let nodes = nodes.map(|&i| i64::from(i).to_le_bytes());
    push_array(xml, "Int64", "Name=\"connectivity\"", nodes);
    let kinds = parts
        .iter()
        .flat_map(|part| std::iter::repeat_n(part.kind, part.cell_count()));
    let offsets = kinds.clone().scan(0, |end, kind| {
        *end += kind.nodes() as i64;
        Some(end.to_le_bytes())
    });
    push_array(xml, "Int64", "Name=\"offsets\"", offsets);
    push_array(
        xml,
        "UInt8",
        "Name=\"types\"",
        kinds.map(|kind| [vtk::cell_type(kind)]),
    );
    *xml += "</Cells>\n";
}

fn push_groups(xml: &mut String, parts: &[Mesh]) -> Result<(), Error> {
    if parts[0].groups.is_empty() {
        return Ok(());
    }
    *xml += "<FieldData>\n";
    for (name, numbers) in vtk::group_arrays(parts) {
        let heading = format!(
            "Name=\"{}\" NumberOfTuples=\"{}\"",
            escape(&name)?,
            numbers.len()
        );
        push_array(
            xml,
            "Int64",
            &heading,
            numbers.into_iter().map(i64::to_le_bytes),
        );
    }
    *xml += "</FieldData>\n";
    Ok(())
}

fn push_fields(
    xml: &mut String,
    tag: &str,
    fields: &[Field],
    count: usize,
    of: &str,
) -> Result<(), Error> {
    *xml += &format!("<{tag}>\n");
    for (index, field) in fields.iter().enumerate() {
        let (name, components, values) = (field.name, field.components, &field.values);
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
            &field.attributes()?,
            values.iter().map(|v| v.to_le_bytes()),
        );
    }
    *xml += &format!("</{tag}>\n");
    Ok(())
}

fn push_array<const N: usize>(
    xml: &mut String,
    number: &str,
    heading: &str,
    data: impl Iterator<Item = [u8; N]>,
) {
    let mut bytes = vec![0; 8];
    data.for_each(|number| bytes.extend_from_slice(&number));
    let length = bytes.len() as u64 - 8;
    bytes[..8].copy_from_slice(&length.to_le_bytes());
    *xml += &format!("<DataArray type=\"{number}\" {heading} format=\"binary\">");
    BASE64_STANDARD.encode_string(bytes, xml);
    *xml += "</DataArray>\n";
}

pub(super) fn escape(name: &str) -> Result<String, Error> {
    check_name(name)?;
    Ok(quick_xml::escape::escape(name).into_owned())
}
