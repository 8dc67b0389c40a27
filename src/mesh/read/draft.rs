//! Collecting a file's points and cells, and checking them into a mesh of one kind.

use std::collections::HashSet;

use super::{Fault, Place, order, polygon};
use crate::mesh::measure::Rule;
use crate::mesh::{CellKind, Mesh};

/// A cell is flat if its measure is below this share of Hadamard's bound, whatever the units.
const FLAT: f64 = 1e-12;

/// What a file says that a cell is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    /// A point or a line, which is never the mesh.
    Curve,
    Polygon,
    Volume(CellKind),
    /// A cell of this dimension and name that the library has no element for.
    Other(usize, &'static str),
}

#[derive(Default)]
pub(super) struct Draft {
    pub(super) points: Vec<[f64; 3]>,
    /// The number that the file gives to its first point.
    pub(super) first: usize,
    /// Whether the writers of this format disagree on the order of higher-order nodes.
    pub(super) order_varies: bool,
    dimension: usize,
    /// The cells of the highest dimension so far, each with its number of `nodes`.
    cells: Vec<(Shape, usize, Place)>,
    nodes: Vec<usize>,
}

impl Draft {
    pub(super) fn numbered_from(first: usize) -> Self {
        Self {
            first,
            ..Self::default()
        }
    }

    /// Adds a cell, whose nodes are in the library's order and numbered as in the file.
    pub(super) fn push(
        &mut self,
        shape: Shape,
        nodes: impl IntoIterator<Item = usize>,
        place: Place,
    ) {
        let dimension = match shape {
            Shape::Curve => return,
            Shape::Polygon => 2,
            Shape::Volume(_) => 3,
            Shape::Other(dimension, _) => dimension,
        };
        if dimension > self.dimension {
            self.dimension = dimension;
            self.cells.clear();
            self.nodes.clear();
        }
        if dimension == self.dimension {
            let start = self.nodes.len();
            self.nodes.extend(nodes);
            self.cells.push((shape, self.nodes.len() - start, place));
        }
    }

    /// Keeps only the first of the cells that have the same nodes.
    pub(super) fn drop_repeats(&mut self) {
        let (cells, nodes) = (
            std::mem::take(&mut self.cells),
            std::mem::take(&mut self.nodes),
        );
        let (mut seen, mut rest) = (HashSet::new(), &nodes[..]);
        for (shape, count, place) in cells {
            let cell;
            (cell, rest) = rest.split_at(count);
            if seen.insert(cell) {
                self.push(shape, cell.iter().copied(), place);
            }
        }
    }

    fn kind(&self) -> Result<CellKind, Fault> {
        let Some(&(first, ..)) = self.cells.first() else {
            return Place::File.fault("there are no surface or volume cells");
        };
        for &(shape, count, place) in &self.cells {
            match (shape, first) {
                (Shape::Other(_, name), _) => {
                    return place.fault(format!("{name} are not supported"));
                }
                (Shape::Volume(kind), Shape::Volume(first)) if kind != first => {
                    return place.fault(format!(
                        "a {kind} cell among {first} cells: a mesh has one kind of cell"
                    ));
                }
                (Shape::Volume(kind), _) if count != kind.nodes() => {
                    return place.fault(format!("a {kind} cell has {count} nodes"));
                }
                _ if count < 3 => return place.fault(format!("a face has only {count} vertices")),
                _ => {}
            }
        }
        Ok(match first {
            Shape::Volume(kind) => kind,
            _ if self.cells.iter().all(|&(_, count, _)| count == 4) => CellKind::Quad4,
            _ => CellKind::Tri3,
        })
    }

    /// The cells as they are listed, in indices from 0, with polygons triangulated.
    fn index(self) -> Result<(Mesh, Vec<Place>), Fault> {
        let kind = self.kind()?;
        let Self {
            points,
            first,
            cells,
            nodes,
            ..
        } = self;
        if u32::try_from(points.len()).is_err() {
            return Place::File.fault("there are more than 2³² points");
        }
        let mut connectivity = Vec::with_capacity(nodes.len());
        let (mut nodes, mut places) = (nodes.into_iter(), Vec::new());
        for (_, count, place) in cells {
            let start = connectivity.len();
            for node in nodes.by_ref().take(count) {
                if !(first..first + points.len()).contains(&node) {
                    let count = points.len();
                    return place.fault(format!(
                        "there is no point {node}: the file has {count}, numbered from {first}"
                    ));
                }
                connectivity.push((node - first) as u32);
            }
            if count != kind.nodes() {
                let triangles = polygon::triangulate(&points, &connectivity.split_off(start));
                connectivity.extend(triangles.map_err(|cause| Fault(place, cause))?);
            }
            places.resize(connectivity.len() / kind.nodes(), place);
        }
        Ok((
            Mesh {
                kind,
                points,
                connectivity,
            },
            places,
        ))
    }

    pub(super) fn finish(self) -> Result<Mesh, Fault> {
        let order_varies = self.order_varies;
        let (mut mesh, places) = self.index()?;
        let (kind, rule) = (mesh.kind, Rule::new(mesh.kind));
        let order = order_varies.then(|| order::from_positions(&mesh)).flatten();
        let mirror = order::mirrored(kind);
        let what = if kind.dimension() == 2 {
            "area"
        } else {
            "volume"
        };
        for (cell, place) in mesh.connectivity.chunks_mut(kind.nodes()).zip(places) {
            if let Some(order) = &order {
                order::apply(order, cell);
            }
            let (measure, bound) = rule.measure(&mesh.points, cell);
            if !(measure + bound).is_finite() {
                return place.fault(format!("the {what} of a {kind} cell overflows"));
            } else if measure.abs() <= FLAT * bound {
                return place.fault(format!("a {kind} cell has zero {what}"));
            } else if measure < 0.0 {
                order::apply(&mirror, cell);
            }
        }
        Ok(mesh)
    }
}
