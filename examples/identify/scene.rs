//! A soft beam that sags under its weight, and the search for the material that explains its shape.

use symx::mesh::{CellKind, Mesh};
use symx::nalgebra::{Matrix2, Vector2};
use symx::prelude::*;
use symx::{EnergyId, Error, Report};

energy! {
    use symx::models::elements::tet4;
    use symx::models::materials::{lame, neo_hookean};

    fn elastic(#[dof] x: [Vec3; 4], rest: [Vec3; 4], #[param] young: Scalar, #[param] poisson: Scalar) -> Scalar {
        let (mu, lambda) = lame(young, poisson);
        tet4(x, rest, |f| neo_hookean(f, mu, lambda))
    }

    fn gravity(#[dof] x: Vec3, weight: Scalar) -> Scalar {
        weight * x.z
    }
}

/// The weight of the whole beam, in newtons.
const WEIGHT: f64 = 20.0;

/// Young's modulus and Poisson's ratio.
#[derive(Clone, Copy, Debug)]
pub struct Material {
    pub young: f64,
    pub poisson: f64,
}

pub const TRUTH: Material = Material {
    young: 5e4,
    poisson: 0.38,
};
pub const GUESS: Material = Material {
    young: 2e5,
    poisson: 0.2,
};

impl Material {
    /// Coordinates in which every point is a valid material: ln E and the logit of 2ν.
    fn coordinates(self) -> Vector2<f64> {
        Vector2::new(self.young.ln(), (self.poisson / (0.5 - self.poisson)).ln())
    }

    fn at(p: Vector2<f64>) -> Self {
        Self {
            young: p.x.exp(),
            poisson: 0.5 / (1.0 + (-p.y).exp()),
        }
    }
}

/// A beam clamped at x = 0.
pub struct Beam {
    pub mesh: Mesh,
    pub x: Vec<[f64; 3]>,
    pub material: Material,
    tets: Vec<[u32; 4]>,
    clamped: Vec<u32>,
}

/// BFGS on the squared distance from the observed shape, with gradients by the adjoint.
pub struct Search {
    pub beam: Beam,
    pub observed: Vec<[f64; 3]>,
    /// The squared distance, relative to that of the rest shape.
    pub loss: f64,
    pub solves: Vec<Report>,
    problem: Problem<Beam>,
    elastic: EnergyId,
    gradient: Vector2<f64>,
    inverse_hessian: Matrix2<f64>,
}

impl Search {
    /// Observes a beam of the true material with `cells` cells across, and starts from the guess.
    pub fn new(cells: usize) -> Result<Self, Box<dyn std::error::Error>> {
        let mesh = Mesh::cuboid(CellKind::Tet4, [0.2, 0.1, 0.1], [2 * cells, cells, cells])?;
        let x = mesh.points().to_vec();
        let clamped = (0..x.len() as u32)
            .filter(|&i| x[i as usize][0] == 0.0)
            .collect();
        let tets = mesh.cells()?.to_vec();
        let beam = Beam {
            mesh,
            x,
            material: TRUTH,
            tets,
            clamped,
        };

        let mut problem = Problem::<Beam>::new();
        let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
        problem.hold(x, |s| &s.clamped);
        problem.add(gravity::Energy, move |s| gravity::Inputs {
            x: x.each(),
            weight: all(WEIGHT / s.x.len() as f64),
        });
        let elastic = problem.add(elastic::Energy, move |s| elastic::Inputs {
            x: x.at(&s.tets),
            rest: at(s.mesh.points(), &s.tets),
            young: all(s.material.young),
            poisson: all(s.material.poisson),
        });

        let mut search = Self {
            beam,
            observed: Vec::new(),
            loss: 0.0,
            solves: Vec::new(),
            problem,
            elastic,
            gradient: Vector2::zeros(),
            inverse_hessian: Matrix2::identity(),
        };
        search.settle(TRUTH)?;
        search.observed = search.beam.x.clone();
        search.evaluate(GUESS)?;
        Ok(search)
    }

    /// Takes one step, and returns whether the material has stopped changing.
    pub fn improve(&mut self) -> Result<bool, Error> {
        let (start, loss, gradient) = (self.beam.material.coordinates(), self.loss, self.gradient);
        let mut step = (-self.inverse_hessian * gradient).cap_magnitude(0.5);
        loop {
            self.evaluate(Material::at(start + step))?;
            if self.loss <= loss + 1e-4 * gradient.dot(&step) || step.norm() < 1e-9 {
                break;
            }
            step /= 2.0;
        }
        let change = self.gradient - gradient;
        let curvature = change.dot(&step);
        if curvature > 0.0 {
            let turn = Matrix2::identity() - step * change.transpose() / curvature;
            self.inverse_hessian = turn * self.inverse_hessian * turn.transpose()
                + step * step.transpose() / curvature;
        }
        Ok(step.norm() < 1e-6)
    }

    fn settle(&mut self, material: Material) -> Result<(), Error> {
        self.beam.material = material;
        let newton = Newton::new();
        self.solves
            .push(newton.minimize(&mut self.problem, &mut self.beam)?);
        Ok(())
    }

    /// Sets the loss and its gradient: one solve for the shape, and one linear solve for the adjoint.
    fn evaluate(&mut self, material: Material) -> Result<(), Error> {
        self.settle(material)?;
        let misfit = |x: &[[f64; 3]]| -> Vec<f64> {
            let pairs = x.as_flattened().iter().zip(self.observed.as_flattened());
            pairs.map(|(x, observed)| x - observed).collect()
        };
        let squared = |v: &[f64]| v.iter().map(|v| v * v).sum::<f64>();
        let (misfit, scale) = (
            misfit(&self.beam.x),
            squared(&misfit(self.beam.mesh.points())),
        );
        self.loss = squared(&misfit) / scale;

        let by_dofs: Vec<f64> = misfit.iter().map(|d| 2.0 * d / scale).collect();
        let by_parameters = Newton::new().adjoint(&mut self.problem, &self.beam, &by_dofs)?;
        let by = |name| {
            by_parameters
                .get(self.elastic, name)
                .expect("it is a #[param]")[0]
        };
        let Material { young, poisson } = material;
        self.gradient = Vector2::new(
            by("young") * young,
            by("poisson") * poisson * (1.0 - 2.0 * poisson),
        );
        Ok(())
    }
}
