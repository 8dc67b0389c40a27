//! A surface laid flat with the least symmetric Dirichlet energy, from Tutte's embedding.

use std::collections::HashMap;
use std::error::Error;
use std::f64::consts::{PI, TAU};

use symx::LinearSolver;
use symx::mesh::Mesh;
use symx::prelude::*;

use super::seams::cut_open;

energy! {
    use symx::models::{elements::tri3, materials::symmetric_dirichlet};

    fn distortion(#[dof] uv: [Vec2; 3], surface: [Vec3; 3]) -> Scalar {
        tri3(uv, surface, |f| symmetric_dirichlet(f))
    }

    fn spring(#[dof] uv: [Vec2; 2]) -> Scalar {
        (uv[1] - uv[0]).norm_squared()
    }
}

pub struct Chart {
    /// A disc, scaled to an area of 1.
    pub surface: Mesh,
    pub uv: Vec<[f64; 2]>,
    pub triangles: Vec<[u32; 3]>,
    edges: Vec<[u32; 2]>,
    rim: Vec<u32>,
}

impl Chart {
    /// Puts the rim on a circle and joins the rest by springs, which flips no triangle (Tutte 1963).
    pub fn new(mesh: &Mesh) -> Result<Self, Box<dyn Error>> {
        let mut surface = cut_open(mesh)?;
        let (scale, [low, _]) = (surface.measure().sqrt(), surface.bounds());
        surface
            .points_mut()
            .iter_mut()
            .for_each(|p| *p = [0, 1, 2].map(|i| (p[i] - low[i]) / scale));

        let sides = surface.boundary::<2>()?;
        let after: HashMap<_, _> = sides.iter().map(|&[from, to]| (from, to)).collect();
        let rim: Vec<_> = std::iter::successors(Some(sides[0][0]), |node| Some(after[node]))
            .take(sides.len())
            .collect();
        let mut uv = vec![[0.0; 2]; surface.points().len()];
        for (index, &node) in rim.iter().enumerate() {
            // A rectangle, whose rim starts at its lower left, then comes out upright.
            let angle = TAU * (index as f64 / rim.len() as f64 - 0.375);
            uv[node as usize] = [angle.cos(), angle.sin()].map(|c| c / PI.sqrt());
        }
        let mut chart = Self {
            triangles: surface.triangles(),
            edges: surface.edges(),
            surface,
            uv,
            rim,
        };

        let mut problem = Problem::<Self>::new();
        let uv = problem.add_dofs(|s| &s.uv, |s| &mut s.uv);
        problem.hold(uv, |s| &s.rim);
        problem.add(spring::Energy, move |s| spring::Inputs {
            uv: uv.at(&s.edges),
        });
        Self::newton().minimize(&mut problem, &mut chart)?;
        Ok(chart)
    }

    /// The mean of ‖F‖² + ‖F⁻¹‖² over the surface, which is 4 only if nothing is stretched.
    pub fn problem() -> Problem<Self> {
        let mut problem = Problem::<Self>::new();
        let uv = problem.add_dofs(|s| &s.uv, |s| &mut s.uv);
        problem.add(distortion::Energy, move |s| distortion::Inputs {
            uv: uv.at(&s.triangles),
            surface: at(s.surface.points(), &s.triangles),
        });
        problem
    }

    /// The start is so distorted that only a direct solver copes with its Hessian.
    pub fn newton() -> Newton {
        Newton::new().linear_solver(LinearSolver::Cholesky)
    }

    /// Each triangle's flat area over its area on the surface: negative if it is flipped.
    pub fn area_ratios(&self) -> Vec<f64> {
        let flat_area = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|node| self.uv[node as usize]);
            0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))
        };
        self.triangles
            .iter()
            .zip(self.surface.cell_measures())
            .map(|(t, area)| flat_area(t) / area)
            .collect()
    }
}
