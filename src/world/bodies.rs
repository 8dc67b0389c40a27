//! Adding bodies to a world, driving them, and reading their state.

use super::{Cloth, Solid, World};
use crate::contact::anchor::Anchor;
use crate::contact::error::{Error, require, require_positive};
use crate::contact::{Collider, Frame, Mat3, Vec3};
use crate::mesh::{CellKind, Mesh};
use crate::nalgebra::Isometry3;
use std::ops::Range;

/// Names a body of one [`World`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Body(usize);

impl Body {
    /// The rigid body that never moves, for joints.
    pub const GROUND: Self = Self(usize::MAX);
}

pub(super) struct Record {
    pub rest: Mesh,
    pub nodes: Range<usize>,
    pub rigid: Option<Rigid>,
}

#[derive(Clone, Copy)]
pub(super) struct Rigid {
    pub frame: Frame,
    /// The radius of gyration, which is the length of the axes.
    pub size: f64,
}

impl Record {
    /// The nodes that are points in space, and so have weight: all but a rigid body's axes.
    pub fn weighty(&self) -> Range<usize> {
        let Range { start, end } = self.nodes;
        start..if self.rigid.is_some() { start + 1 } else { end }
    }
}

/// Nodes that follow a rigid motion.
pub(super) struct Drive {
    /// Each node, and whether it is a point rather than an axis.
    pub nodes: Vec<(usize, bool)>,
    pub path: Box<dyn Fn(f64) -> Isometry3<f64> + Send + Sync>,
}

impl World {
    /// Adds a soft body of linear tets.
    ///
    /// # Errors
    /// If the mesh has other cells, a tet is flat or inverted, or the material is out of range.
    pub fn add_solid(&mut self, mesh: &Mesh, solid: Solid) -> Result<Body, Error> {
        measures(mesh, &[CellKind::Tet4])?;
        self.system
            .tets
            .extend(self.masses.len(), mesh.cells()?, solid.lame()?);
        Ok(self.push_soft(mesh, solid.density))
    }

    /// Adds a cloth of triangles.
    ///
    /// # Errors
    /// If the mesh has other cells, a triangle has no area, or the material is out of range.
    pub fn add_cloth(&mut self, mesh: &Mesh, cloth: Cloth) -> Result<Body, Error> {
        measures(mesh, &[CellKind::Tri3])?;
        (self.system.sheets).extend(self.masses.len(), mesh, &cloth)?;
        Ok(self.push_soft(mesh, cloth.density))
    }

    /// Adds a rigid body whose mass is spread evenly over the mesh's linear tets or triangles.
    ///
    /// # Errors
    /// If the mesh has other cells, a cell is flat or inverted, or the mass is not positive.
    pub fn add_rigid(&mut self, mesh: &Mesh, mass: f64) -> Result<Body, Error> {
        require_positive(mass, "the mass")?;
        let (center, spread) = moments(mesh, &measures(mesh, &[CellKind::Tet4, CellKind::Tri3])?);
        // Along principal axes the mass matrix is diagonal, so the four nodes are plain particles.
        let (size, principal) = (spread.trace().sqrt(), spread.symmetric_eigen());
        let [a, b, c] = [0, 1, 2].map(|k| size * principal.eigenvectors.column(k));
        let (first, rest) = (self.masses.len() as u32, [center, a, b, c]);
        let frame = Frame::body(first, rest)
            .ok_or_else(|| Error::Invalid("the body is too small".into()))?;
        let shares = principal
            .eigenvalues
            .map(|moment| moment.max(0.0) / (size * size));
        self.system
            .axes
            .extend(first as usize, &[[1, 2, 3]], mass * self.settings.rigidity);
        let masses = [1.0, shares.x, shares.y, shares.z].map(|share| share * mass);
        Ok(self.push(
            mesh,
            rest.to_vec(),
            masses.to_vec(),
            Some(Rigid { frame, size }),
        ))
    }

    fn push_soft(&mut self, mesh: &Mesh, density: f64) -> Body {
        let nodes = mesh.points().iter().map(|&p| p.into()).collect();
        let masses = mesh
            .point_measures()
            .iter()
            .map(|measure| density * measure)
            .collect();
        self.push(mesh, nodes, masses, None)
    }

    fn push(
        &mut self,
        mesh: &Mesh,
        nodes: Vec<Vec3>,
        masses: Vec<f64>,
        rigid: Option<Rigid>,
    ) -> Body {
        let range = self.masses.len()..self.masses.len() + nodes.len();
        self.masses.extend(masses);
        self.motion.extend(&nodes);
        self.system.rest.extend(nodes);
        self.bodies.push(Record {
            rest: mesh.clone(),
            nodes: range,
            rigid,
        });
        self.unchecked = true;
        Body(self.bodies.len() - 1)
    }

    /// Makes a body a kinematic obstacle: `path(t)` takes it from its place at rest to its place
    /// at the time t. It is pulled there with the joint stiffness, and so never forced through anything.
    ///
    /// # Errors
    /// If the body is the ground or unknown. A handle from another world is not always detected.
    pub fn drive(
        &mut self,
        body: Body,
        path: impl Fn(f64) -> Isometry3<f64> + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let record = self.record(body)?;
        let nodes = record
            .nodes
            .clone()
            .map(|node| (node, record.weighty().contains(&node)))
            .collect();
        self.drives.push(Drive {
            nodes,
            path: Box::new(path),
        });
        Ok(())
    }

    /// Like [`drive`](Self::drive), for the points of a soft body that `select` picks by their
    /// places at rest. The identity as a path pins them.
    ///
    /// # Errors
    /// If the body is rigid, or no point is picked.
    pub fn drive_points(
        &mut self,
        body: Body,
        select: impl Fn([f64; 3]) -> bool,
        path: impl Fn(f64) -> Isometry3<f64> + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let nodes = self
            .pick(body, select)?
            .into_iter()
            .map(|node| (node, true))
            .collect();
        self.drives.push(Drive {
            nodes,
            path: Box::new(path),
        });
        Ok(())
    }

    /// Gives the whole body one velocity.
    ///
    /// # Errors
    /// If it is not finite.
    pub fn set_velocity(&mut self, body: Body, velocity: impl Into<Vec3>) -> Result<(), Error> {
        let (record, velocity) = (self.record(body)?, velocity.into());
        require(velocity.norm().is_finite(), "a velocity must be finite")?;
        let weighty = record.weighty();
        for node in record.nodes.clone() {
            let own = if weighty.contains(&node) {
                velocity
            } else {
                Vec3::zeros()
            };
            self.motion.set_velocity(node, own);
        }
        Ok(())
    }

    /// The body's boundary, to pass to [`add_collider`](Self::add_collider). A soft body's vertices
    /// are numbered as in its mesh, after the nodes of all earlier bodies.
    ///
    /// # Errors
    /// If the body is unknown.
    pub fn surface(&self, body: Body) -> Result<Collider, Error> {
        let record = self.record(body)?;
        let mut triangles = record.rest.triangles();
        if let Some(rigid) = record.rigid {
            return Ok(Collider::mesh(record.rest.points(), &triangles).on(rigid.frame));
        }
        triangles
            .as_flattened_mut()
            .iter_mut()
            .for_each(|i| *i += record.nodes.start as u32);
        Ok(Collider::deformable(&triangles))
    }

    /// The frame of a rigid body, or of the ground, to put colliders [`on`](Collider::on).
    ///
    /// # Errors
    /// If the body is soft.
    pub fn frame(&self, body: Body) -> Result<Frame, Error> {
        Ok(self
            .rigid(body)?
            .map_or_else(Frame::fixed, |rigid| rigid.frame))
    }

    /// Where the point of a rigid body that was at `rest` is now.
    ///
    /// # Errors
    /// If the body is soft.
    pub fn point(&self, body: Body, rest: impl Into<Vec3>) -> Result<Vec3, Error> {
        Ok(self
            .frame(body)?
            .point(rest.into())
            .at(&self.motion.positions))
    }

    /// The bodies, in the order in which they were added.
    pub fn bodies(&self) -> impl ExactSizeIterator<Item = Body> + use<> {
        (0..self.bodies.len()).map(Body)
    }

    /// The body's mesh, where it is now.
    ///
    /// # Errors
    /// If the body is unknown.
    pub fn mesh(&self, body: Body) -> Result<Mesh, Error> {
        let record = self.record(body)?;
        let mut mesh = record.rest.clone();
        for (point, node) in mesh
            .points_mut()
            .iter_mut()
            .zip(record.nodes.start as u32..)
        {
            let anchor = record.rigid.map_or(Anchor::Node(node), |rigid| {
                rigid.frame.point((*point).into())
            });
            *point = anchor.at(&self.motion.positions).into();
        }
        Ok(mesh)
    }

    /// The body's mass.
    ///
    /// # Errors
    /// If the body is unknown.
    pub fn mass(&self, body: Body) -> Result<f64, Error> {
        Ok(self.masses[self.record(body)?.weighty()].iter().sum())
    }

    /// The velocity of the body's centre of mass.
    ///
    /// # Errors
    /// If the body is unknown.
    pub fn velocity(&self, body: Body) -> Result<Vec3, Error> {
        let momenta = self
            .record(body)?
            .weighty()
            .map(|i| self.motion.velocities[i] * self.masses[i]);
        Ok(momenta.sum::<Vec3>() / self.mass(body)?)
    }

    fn record(&self, body: Body) -> Result<&Record, Error> {
        let cause = if body == Body::GROUND {
            "the ground serves only in joints"
        } else {
            "the body is not of this world"
        };
        self.bodies
            .get(body.0)
            .ok_or_else(|| Error::Invalid(cause.into()))
    }

    /// It is `None` for the ground.
    pub(super) fn rigid(&self, body: Body) -> Result<Option<Rigid>, Error> {
        if body == Body::GROUND {
            return Ok(None);
        }
        let rigid = self.record(body)?.rigid;
        require(
            rigid.is_some(),
            "a rigid body is needed here, but this one is soft",
        )?;
        Ok(rigid)
    }

    /// The nodes of a soft body that `select` picks by their places at rest.
    pub(super) fn pick(
        &self,
        body: Body,
        select: impl Fn([f64; 3]) -> bool,
    ) -> Result<Vec<usize>, Error> {
        let record = self.record(body)?;
        require(
            record.rigid.is_none(),
            "a soft body is needed here, but this one is rigid",
        )?;
        let picked: Vec<_> = record
            .nodes
            .clone()
            .filter(|&node| select(self.system.rest[node].into()))
            .collect();
        require(
            !picked.is_empty(),
            "the selection holds no point of the body",
        )?;
        Ok(picked)
    }
}

/// The cells' volumes or areas, if they are all positive and of an allowed kind.
fn measures(mesh: &Mesh, kinds: &[CellKind]) -> Result<Vec<f64>, Error> {
    if !kinds.contains(&mesh.kind()) {
        return Err(Error::Invalid(format!(
            "the mesh has {:?} cells, but must have one of {kinds:?}",
            mesh.kind()
        )));
    }
    let measures = mesh.cell_measures();
    require(!measures.is_empty(), "the mesh has no cell")?;
    match measures
        .iter()
        .position(|&measure| !(measure.is_normal() && measure > 0.0))
    {
        Some(cell) => Err(Error::Invalid(format!(
            "cell {cell} is flat, inverted or not finite"
        ))),
        None => Ok(measures),
    }
}

/// The centroid c of a mesh of simplices, and the mean of (x − c)(x − c)ᵀ over it.
fn moments(mesh: &Mesh, measures: &[f64]) -> (Vec3, Mat3) {
    let total: f64 = measures.iter().sum();
    let point = |&i: &u32| Vec3::from(mesh.points()[i as usize]);
    let cells = || {
        mesh.iter_cells()
            .zip(measures)
            .map(|(cell, measure)| (cell, cell.len() as f64, measure / total))
    };
    let center: Vec3 = cells()
        .map(|(cell, n, share)| cell.iter().map(point).sum::<Vec3>() * (share / n))
        .sum();
    // Over a simplex of n corners, the mean of x xᵀ is (Σ xᵢxᵢᵀ + Σ xᵢ Σ xᵢᵀ) / n(n + 1).
    let square = |x: Vec3| x * x.transpose();
    let spread = cells().map(|(cell, n, share)| {
        let offsets = cell.iter().map(|i| point(i) - center);
        (offsets.clone().map(square).sum::<Mat3>() + square(offsets.sum()))
            * (share / (n * (n + 1.0)))
    });
    (center, spread.sum())
}
