//! Collecting a file's points and cells, and checking them into a mesh of one kind.

use std::collections::HashSet;

use super::{Fault, Place, polygon};
use crate::mesh::cell::Site;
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

    pub(super) fn finish(self) -> Result<Mesh, Fault> {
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
        let rule = Rule::new(kind);
        let mirror = order_among(
            kind,
            &kind
                .sites()
                .iter()
                .map(|&[x, y, z]| [y, x, z])
                .collect::<Vec<_>>(),
        );
        let (mut connectivity, mut nodes, mut cell) =
            (Vec::with_capacity(nodes.len()), nodes.iter(), Vec::new());
        for (_, count, place) in cells {
            cell.clear();
            for &node in nodes.by_ref().take(count) {
                if !(first..first + points.len()).contains(&node) {
                    let count = points.len();
                    return place.fault(format!(
                        "there is no point {node}: the file has {count}, numbered from {first}"
                    ));
                }
                cell.push((node - first) as u32);
            }
            if count != kind.nodes() {
                cell = polygon::triangulate(&points, &cell).map_err(|cause| Fault(place, cause))?;
            }
            for cell in cell.chunks(kind.nodes()) {
                let (measure, bound) = rule.measure(&points, cell);
                let what = if kind.dimension() == 2 {
                    "area"
                } else {
                    "volume"
                };
                if !(measure + bound).is_finite() {
                    return place.fault(format!("the {what} of a {kind} cell overflows"));
                } else if measure.abs() <= FLAT * bound {
                    return place.fault(format!("a {kind} cell has zero {what}"));
                } else if measure < 0.0 {
                    connectivity.extend(mirror.iter().map(|&i| cell[i]));
                } else {
                    connectivity.extend(cell);
                }
            }
        }
        Ok(Mesh {
            kind,
            points,
            connectivity,
        })
    }
}

/// For each of the library's nodes, its position in a format that lists the nodes as `sites`.
pub(super) fn order_among(kind: CellKind, sites: &[Site]) -> Vec<usize> {
    let mut order = vec![0; sites.len()];
    for (position, &site) in sites.iter().enumerate() {
        order[kind.node_at(site)] = position;
    }
    order
}
