//! What the examples `stretch` and `distributed` do with their flags: a user's mesh, and its units.

use std::error::Error;
use std::io::Write;
use std::path::Path;

use symx::mesh::{CellKind, Mesh};
use symx::{Control, HookError, Iteration};

use super::Body;

/// The cells along a side of the cube, for each order.
pub const CELLS: [usize; 3] = [24, 10, 6];
/// The share of a user's mesh that is held at each end.
pub const GRIP: f64 = 0.05;

/// The body is solved at unit length, so that one penalty and one tolerance suit any mesh.
/// Forces grow with the square of the length, and energies with its cube.
#[derive(Clone, Copy)]
pub struct Units {
    origin: [f64; 3],
    pub length: f64,
}

impl Units {
    pub const CUBE: Self = Self {
        origin: [0.0; 3],
        length: 1.0,
    };

    pub fn restore(self, points: &[[f64; 3]]) -> Vec<[f64; 3]> {
        let restore = |p: &[f64; 3]| [0, 1, 2].map(|i| self.origin[i] + self.length * p[i]);
        points.iter().map(restore).collect()
    }

    pub fn displacement(self, body: &Body) -> Vec<[f64; 3]> {
        let moved =
            |(x, rest): (&[f64; 3], &[f64; 3])| [0, 1, 2].map(|i| self.length * (x[i] - rest[i]));
        body.x.iter().zip(body.mesh.points()).map(moved).collect()
    }

    /// Shows an iteration, in the mesh's units.
    pub fn show(self, step: &Iteration) -> Result<Control, HookError> {
        let (energy, force) = (
            step.value * self.length.powi(3),
            step.residual * self.length.powi(2),
        );
        writeln!(
            std::io::stderr(),
            "iteration {:3}   energy {energy:16.9e}   largest force {force:9.3e}   {:4} CG steps",
            step.index,
            step.linear_iterations
        )?;
        Ok(Control::Continue)
    }
}

/// A tet mesh at unit length, with its units and its longest axis. Its notices are shown if it `speaks`.
pub fn read(
    path: &Path,
    order: Option<usize>,
    speaks: bool,
) -> Result<(Mesh, Units, usize), Box<dyn Error>> {
    let mut mesh = Mesh::read(path)?;
    mesh.notices()
        .iter()
        .filter(|_| speaks)
        .for_each(|notice| eprintln!("note: {notice}"));
    let kind = mesh.kind();
    if !matches!(kind, CellKind::Tet4 | CellKind::Tet10 | CellKind::Tet20) {
        return Err(format!("{}: the mesh has {kind} cells, not tets", path.display()).into());
    }
    if let Some(order) = order {
        mesh = mesh.raise_order(order)?;
    }
    // Points outside every cell do not count towards the extent.
    let [low, high] = [f64::min, f64::max].map(|pick| {
        let used = mesh
            .iter_cells()
            .flatten()
            .map(|&node| mesh.points()[node as usize]);
        used.fold([f64::NAN; 3], |bound, p| {
            [0, 1, 2].map(|i| pick(bound[i], p[i]))
        })
    });
    let extent = |i: usize| high[i] - low[i];
    let axis = (0..3).fold(2, |best, i| {
        if extent(i) > extent(best) * (1.0 + 1e-9) {
            i
        } else {
            best
        }
    });
    let length = extent(axis);
    let origin = [0, 1, 2].map(|i| low[i] + 0.5 * (extent(i) - length));
    for point in mesh.points_mut() {
        *point = [0, 1, 2].map(|i| (point[i] - origin[i]) / length);
    }
    Ok((mesh, Units { origin, length }, axis))
}

pub fn create_folder(folder: &Path) -> Result<(), String> {
    std::fs::create_dir_all(folder).map_err(|error| format!("{}: {error}", folder.display()))
}
