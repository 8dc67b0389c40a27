//! What is drawn: surfaces as the user describes them, and their triangles ready for shading.

use super::Vec3;
use crate::mesh::{Error, Mesh, first_non_finite};

/// Faces that meet at less than about 35° are shaded as one smooth surface.
const SMOOTH_COSINE: f64 = 0.82;
/// A point with more triangles is the tip of a fan, and is shaded flat.
const MOST_NEIGHBOURS: usize = 64;
const PALETTE: [[u8; 3]; 6] = [
    [74, 144, 217],
    [236, 140, 62],
    [92, 178, 112],
    [216, 88, 96],
    [152, 116, 200],
    [232, 196, 80],
];

/// The boundary of a mesh, and how it looks. Both of its sides are lit.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Surface<'a> {
    mesh: &'a Mesh,
    positions: &'a [[f64; 3]],
    field: Option<Field<'a>>,
    color: Option<[u8; 3]>,
    back_color: Option<[u8; 3]>,
    opacity: f64,
    edges: bool,
    backdrop: bool,
}

#[derive(Clone, Copy, Debug)]
enum Field<'a> {
    Points(&'a [f64]),
    Cells(&'a [f64]),
}

impl<'a> Surface<'a> {
    /// The mesh as it is, in a colour of its own.
    pub fn new(mesh: &'a Mesh) -> Self {
        Self {
            mesh,
            positions: mesh.points(),
            field: None,
            color: None,
            back_color: None,
            opacity: 1.0,
            edges: false,
            backdrop: false,
        }
    }

    /// Puts the mesh's points at these positions.
    pub fn positions(self, positions: &'a [[f64; 3]]) -> Self {
        Self { positions, ..self }
    }

    /// Paints it in one sRGB colour.
    pub fn color(self, color: [u8; 3]) -> Self {
        Self {
            color: Some(color),
            ..self
        }
    }

    /// Paints the back in another colour, which shows how cloth folds.
    pub fn back_color(self, color: [u8; 3]) -> Self {
        Self {
            back_color: Some(color),
            ..self
        }
    }

    /// Colours it by one number for each point, from blue (least) to red (greatest).
    ///
    /// All fields of a picture or an animation share one scale. A value that is not finite is magenta.
    pub fn point_field(self, values: &'a [f64]) -> Self {
        Self {
            field: Some(Field::Points(values)),
            ..self
        }
    }

    /// Colours it by one number for each cell, as [`point_field`](Self::point_field) does.
    pub fn cell_field(self, values: &'a [f64]) -> Self {
        Self {
            field: Some(Field::Cells(values)),
            ..self
        }
    }

    /// From 0 to 1. Below 1 it casts no shadow, and only the nearest such layer is drawn.
    pub fn opacity(self, opacity: f64) -> Self {
        Self { opacity, ..self }
    }

    /// Draws the outline of each cell.
    pub fn edges(self) -> Self {
        Self {
            edges: true,
            ..self
        }
    }

    /// Leaves it out of automatic framing, as suits a floor.
    pub fn backdrop(self) -> Self {
        Self {
            backdrop: true,
            ..self
        }
    }

    fn check(&self) -> Result<(), String> {
        let length = |what, given: usize, count, of| match given == count {
            true => Ok(()),
            false => Err(format!("there are {given} {what} for {count} {of}")),
        };
        let points = self.mesh.points().len();
        length("positions", self.positions.len(), points, "points")?;
        match self.field {
            Some(Field::Points(values)) => length("values", values.len(), points, "points")?,
            Some(Field::Cells(values)) => {
                length("values", values.len(), self.mesh.cell_count(), "cells")?
            }
            None => {}
        }
        if !(0.0..=1.0).contains(&self.opacity) {
            return Err(format!(
                "the opacity {} is not between 0 and 1",
                self.opacity
            ));
        }
        first_non_finite(self.positions)
            .map_or(Ok(()), |point| Err(format!("point {point} is not finite")))
    }

    fn triangles(&self, look: usize) -> Vec<Triangle> {
        let faces = self.mesh.triangles_of_cells();
        let corners = |nodes: [u32; 3]| nodes.map(|node| Vec3::from(self.positions[node as usize]));
        let normal = |[a, b, c]: [Vec3; 3]| {
            (b - a)
                .cross(&(c - a))
                .try_normalize(0.0)
                .unwrap_or_default()
        };
        let normals: Vec<_> = faces
            .iter()
            .map(|&(nodes, _)| normal(corners(nodes)))
            .collect();
        let mut around = vec![Vec::new(); self.positions.len()];
        for (face, (nodes, _)) in faces.iter().enumerate() {
            nodes
                .iter()
                .for_each(|&node| around[node as usize].push(face));
        }
        let triangle = |(face, &(nodes, cell)): (usize, &([u32; 3], usize))| {
            let normals = &normals;
            let smooth = |node: u32| {
                let near =
                    Some(&around[node as usize]).filter(|near| near.len() <= MOST_NEIGHBOURS);
                let others = near
                    .into_iter()
                    .flatten()
                    .copied()
                    .filter(move |&other| other != face);
                others.filter(move |&other| normals[other].dot(&normals[face]) > SMOOTH_COSINE)
            };
            let within_cell = |[a, b]: [u32; 2]| {
                smooth(a).any(|other| faces[other].1 == cell && faces[other].0.contains(&b))
            };
            Triangle {
                corners: corners(nodes),
                normals: nodes.map(|node| {
                    smooth(node)
                        .fold(normals[face], |sum, other| sum + normals[other])
                        .normalize()
                }),
                values: self.field.map(|field| match field {
                    Field::Points(values) => nodes.map(|node| values[node as usize]),
                    Field::Cells(values) => [values[cell]; 3],
                }),
                outlined: [[1, 2], [2, 0], [0, 1]]
                    .map(|side| self.edges && !within_cell(side.map(|i| nodes[i]))),
                look,
            }
        };
        faces
            .iter()
            .enumerate()
            .filter(|&(face, _)| normals[face] != Vec3::zeros())
            .map(triangle)
            .collect()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Triangle {
    pub(super) corners: [Vec3; 3],
    pub(super) normals: [Vec3; 3],
    pub(super) values: Option<[f64; 3]>,
    /// Whether the side opposite each corner is drawn.
    pub(super) outlined: [bool; 3],
    pub(super) look: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Look {
    pub(super) color: [u8; 3],
    pub(super) back_color: Option<[u8; 3]>,
    pub(super) opacity: f64,
    backdrop: bool,
}

/// A copy of some surfaces at one moment, which can be kept for an animation.
#[derive(Clone, Debug)]
pub struct Frame {
    pub(super) triangles: Vec<Triangle>,
    pub(super) looks: Vec<Look>,
}

impl Frame {
    /// Copies what can be seen of the surfaces.
    ///
    /// # Errors
    /// If positions or a field have the wrong length, a position is not finite, or an opacity is
    /// out of range.
    pub fn new(surfaces: &[Surface<'_>]) -> Result<Self, Error> {
        let mut frame = Self {
            triangles: Vec::new(),
            looks: Vec::new(),
        };
        for (index, surface) in surfaces.iter().enumerate() {
            surface
                .check()
                .map_err(|cause| Error::invalid(format!("surface {index}: {cause}")))?;
            frame.triangles.extend(surface.triangles(index));
            let &Surface {
                color,
                back_color,
                opacity,
                backdrop,
                ..
            } = surface;
            let color = color.unwrap_or(PALETTE[index % PALETTE.len()]);
            frame.looks.push(Look {
                color,
                back_color,
                opacity,
                backdrop,
            });
        }
        Ok(frame)
    }

    /// The points that automatic framing keeps in view.
    pub(super) fn subject(&self) -> impl Iterator<Item = Vec3> + Clone {
        let all = self.looks.iter().all(|look| look.backdrop);
        (self.triangles.iter())
            .filter(move |t| all || !self.looks[t.look].backdrop)
            .flat_map(|t| t.corners)
    }
}
