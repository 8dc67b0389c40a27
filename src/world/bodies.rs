//! Adding bodies to a world, driving them, and reading their state.

use super::scales::Boost;
use super::scene::{Drive, Path, Record};
use super::{Cloth, Solid, World};
use crate::contact::anchor::Anchor;
use crate::contact::error::{Error, require, require_positive};
use crate::contact::stamp::Stamp;
use crate::contact::{Collider, Frame, Mat3, Vec3};
use crate::mesh::{CellKind, Mesh};
use crate::nalgebra::Isometry3;

/// The share of a cloth's stiffness that a node shows to contact, which mostly acts across it.
const ACROSS_CLOTH: f64 = 0.1;

/// Names a body of one [`World`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Body(pub(super) usize, Stamp);

impl Body {
    /// The rigid body that never moves, for joints.
    pub const GROUND: Self = Self(usize::MAX, Stamp::NONE);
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
            .extend(self.scene.masses.len(), mesh.cells()?, solid.lame()?);
        Ok(self.push_soft(mesh, solid.density, |volume| solid.young * volume.cbrt()))
    }

    /// Adds a cloth of triangles.
    ///
    /// # Errors
    /// If the mesh has other cells, a triangle has no area, or the material is out of range.
    pub fn add_cloth(&mut self, mesh: &Mesh, cloth: Cloth) -> Result<Body, Error> {
        measures(mesh, &[CellKind::Tri3])?;
        (self.system.sheets).extend(self.scene.masses.len(), mesh, &cloth)?;
        Ok(self.push_soft(mesh, cloth.density, |_| ACROSS_CLOTH * cloth.stretching))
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
        let (first, rest) = (self.scene.masses.len() as u32, [center, a, b, c]);
        let mut frame = Frame::body(first, rest)
            .ok_or_else(|| Error::Invalid("the body is too small".into()))?;
        frame.owner = self.stamp;
        let shares = principal
            .eigenvalues
            .map(|moment| moment.max(0.0) / (size * size));
        self.system.axes.extend(first as usize, &[[1, 2, 3]], 0.0);
        let masses = [1.0, shares.x, shares.y, shares.z].map(|share| share * mass);
        Ok(self.push(mesh, &rest, &masses, size, Some(frame), Vec::new()))
    }

    /// `elasticity` gives a node's stiffness from its share of the volume or the area.
    fn push_soft(&mut self, mesh: &Mesh, density: f64, elasticity: impl Fn(f64) -> f64) -> Body {
        let nodes = Vec::from_iter(mesh.points().iter().map(|&p| Vec3::from(p)));
        let measures = mesh.point_measures();
        let masses = Vec::from_iter(measures.iter().map(|measure| density * measure));
        let size = moments(mesh, &mesh.cell_measures()).1.trace().sqrt();
        let elasticity = measures.into_iter().map(elasticity).collect();
        self.push(mesh, &nodes, &masses, size, None, elasticity)
    }

    fn push(
        &mut self,
        mesh: &Mesh,
        nodes: &[Vec3],
        masses: &[f64],
        size: f64,
        frame: Option<Frame>,
        elasticity: Vec<f64>,
    ) -> Body {
        let (scene, weighty) = (
            &mut self.scene,
            if frame.is_some() { 1 } else { nodes.len() },
        );
        let index = scene.bodies.len();
        scene.bodies.push(Record {
            rest: mesh.clone(),
            nodes: scene.masses.len()..scene.masses.len() + nodes.len(),
            mass: masses[..weighty].iter().sum(),
            size,
            lever: size,
            frame,
            boost: Boost::default(),
            elasticity,
        });
        scene.masses.extend(masses);
        scene.body_of.resize(scene.masses.len(), index);
        self.motion.push(nodes);
        self.system.rest.extend(nodes);
        self.unchecked = true;
        Body(index, self.stamp)
    }

    /// Makes a body a kinematic obstacle: `path(t)` takes it from its place at rest to its place
    /// at the time t. It is pulled there like a joint, and lags only where an obstacle blocks it.
    ///
    /// # Errors
    /// If the body is the ground, or of another world.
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
        self.push_drive(body, nodes, Box::new(path));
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
        self.push_drive(body, nodes, Box::new(path));
        Ok(())
    }

    fn push_drive(&mut self, body: Body, nodes: Vec<(usize, bool)>, path: Path) {
        let (body, boost) = (body.0, Boost::default());
        self.scene.drives.push(Drive {
            body,
            boost,
            nodes,
            path,
        });
        self.unchecked = true;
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
            self.motion.set_velocity(body.0, node, own);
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
        if let Some(frame) = record.frame {
            return Ok(Collider::mesh(record.rest.points(), &triangles).on(frame));
        }
        triangles
            .as_flattened_mut()
            .iter_mut()
            .for_each(|i| *i += record.nodes.start as u32);
        Ok(Collider {
            owner: self.stamp,
            ..Collider::deformable(&triangles)
        })
    }

    /// The frame of a rigid body, or of the ground, to put colliders [`on`](Collider::on).
    ///
    /// # Errors
    /// If the body is soft.
    pub fn frame(&self, body: Body) -> Result<Frame, Error> {
        if body == Body::GROUND {
            return Ok(Frame::fixed());
        }
        let cause = "a rigid body is needed here, but this one is soft";
        (self.record(body)?.frame).ok_or_else(|| Error::Invalid(cause.into()))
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
        let stamp = self.stamp;
        (0..self.scene.bodies.len()).map(move |index| Body(index, stamp))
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
            let anchor = record
                .frame
                .map_or(Anchor::Node(node), |frame| frame.point((*point).into()));
            *point = anchor.at(&self.motion.positions).into();
        }
        Ok(mesh)
    }

    /// The body's mass.
    ///
    /// # Errors
    /// If the body is unknown.
    pub fn mass(&self, body: Body) -> Result<f64, Error> {
        Ok(self.record(body)?.mass)
    }

    /// The velocity of the body's centre of mass.
    ///
    /// # Errors
    /// If the body is unknown.
    pub fn velocity(&self, body: Body) -> Result<Vec3, Error> {
        let momenta = self
            .record(body)?
            .weighty()
            .map(|i| self.motion.velocity(i) * self.scene.masses[i]);
        Ok(momenta.sum::<Vec3>() / self.mass(body)?)
    }

    fn record(&self, body: Body) -> Result<&Record, Error> {
        let cause = if body == Body::GROUND {
            "the ground serves only in joints"
        } else {
            "the body is not of this world"
        };
        (self.scene.bodies.get(body.0))
            .filter(|_| self.stamp.accepts(body.1))
            .ok_or_else(|| Error::Invalid(cause.into()))
    }

    /// The nodes of a soft body that `select` picks by their places at rest.
    pub(super) fn pick(
        &self,
        body: Body,
        select: impl Fn([f64; 3]) -> bool,
    ) -> Result<Vec<usize>, Error> {
        let record = self.record(body)?;
        require(
            record.frame.is_none(),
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
