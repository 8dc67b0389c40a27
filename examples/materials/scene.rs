//! A unit cube of one material, pulled along z.

use symx::mesh::{CellKind, Error, Mesh};
use symx::models::materials::nearest_rotation;
use symx::nalgebra::{Matrix3, Vector3};
use symx::prelude::*;

pub const YOUNG: f64 = 1e4;
pub const POISSON: f64 = 0.3;

energy! {
    use symx::models::elements::tet4;
    use symx::models::materials::{arap_lagged, fixed_corotated_lagged, lame, neo_hookean};
    use symx::models::materials::{st_venant_kirchhoff, stable_neo_hookean};

    fn arap_tet(#[dof] x: [Vec3; 4], rest: [Vec3; 4], rotation: Mat3, young: Scalar, poisson: Scalar) -> Scalar {
        let (mu, lambda) = lame(young, poisson);
        tet4(x, rest, |f| arap_lagged(f, rotation, mu, lambda))
    }

    fn corotated_tet(#[dof] x: [Vec3; 4], rest: [Vec3; 4], rotation: Mat3, young: Scalar, poisson: Scalar) -> Scalar {
        let (mu, lambda) = lame(young, poisson);
        tet4(x, rest, |f| fixed_corotated_lagged(f, rotation, mu, lambda))
    }

    fn kirchhoff_tet(#[dof] x: [Vec3; 4], rest: [Vec3; 4], young: Scalar, poisson: Scalar) -> Scalar {
        let (mu, lambda) = lame(young, poisson);
        tet4(x, rest, |f| st_venant_kirchhoff(f, mu, lambda))
    }

    fn neo_hookean_tet(#[dof] x: [Vec3; 4], rest: [Vec3; 4], young: Scalar, poisson: Scalar) -> Scalar {
        let (mu, lambda) = lame(young, poisson);
        tet4(x, rest, |f| neo_hookean(f, mu, lambda))
    }

    fn stable_tet(#[dof] x: [Vec3; 4], rest: [Vec3; 4], young: Scalar, poisson: Scalar) -> Scalar {
        let (mu, lambda) = lame(young, poisson);
        tet4(x, rest, |f| stable_neo_hookean(f, mu, lambda))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Material {
    Arap,
    FixedCorotated,
    StVenantKirchhoff,
    NeoHookean,
    StableNeoHookean,
}

impl Material {
    pub const ALL: [Self; 5] = [
        Self::Arap,
        Self::FixedCorotated,
        Self::StVenantKirchhoff,
        Self::NeoHookean,
        Self::StableNeoHookean,
    ];
}

pub struct Cube {
    pub mesh: Mesh,
    pub x: Vec<[f64; 3]>,
    tets: Vec<[u32; 4]>,
    rotations: Vec<Matrix3<f64>>,
    /// The nodes of the faces z = 0 and z = 1.
    ends: Vec<u32>,
}

impl Cube {
    pub fn new(cells: usize) -> Result<Self, Error> {
        let mesh = Mesh::cuboid(CellKind::Tet4, [1.0; 3], [cells; 3])?;
        let (x, tets) = (mesh.points().to_vec(), mesh.cells()?.to_vec());
        let ends = (0..)
            .zip(&x)
            .filter(|(_, p)| p[2] == 0.0 || p[2] == 1.0)
            .map(|(i, _)| i)
            .collect();
        Ok(Self {
            rotations: vec![Matrix3::identity(); tets.len()],
            mesh,
            x,
            tets,
            ends,
        })
    }

    /// The ends are glued to the grips, or else free to narrow.
    pub fn problem(material: Material, glued: bool) -> Problem<Self> {
        let mut problem = Problem::<Self>::new();
        let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
        problem.hold_components(x, [glued, glued, true], |s| &s.ends);
        macro_rules! add {
            ($tet:ident $(, $lagged:ident)?) => {
                problem.add($tet::Energy, move |s| $tet::Inputs {
                    x: x.at(&s.tets),
                    rest: at(s.mesh.points(), &s.tets),
                    young: all(YOUNG),
                    poisson: all(POISSON),
                    $($lagged: each(&s.rotations),)?
                })
            };
        }
        match material {
            Material::Arap => add!(arap_tet, rotation),
            Material::FixedCorotated => add!(corotated_tet, rotation),
            Material::StVenantKirchhoff => add!(kirchhoff_tet),
            Material::NeoHookean => add!(neo_hookean_tet),
            Material::StableNeoHookean => add!(stable_tet),
        };
        problem
    }

    /// Lags the rotations, stretches the cube evenly to `length`, and lets it relax.
    pub fn pull(
        &mut self,
        problem: &mut Problem<Self>,
        length: f64,
    ) -> Result<symx::Report, symx::Error> {
        let lagged = self
            .deformations()
            .map(|f| nearest_rotation(f).unwrap_or_else(Matrix3::identity));
        self.rotations = lagged.collect();
        let scale = length / self.x[self.x.len() - 1][2];
        self.x.iter_mut().for_each(|p| p[2] *= scale);
        Newton::new().minimize(problem, self)
    }

    /// The force with which the upper grip pulls.
    pub fn tension(&self, problem: &mut Problem<Self>) -> Result<f64, symx::Error> {
        let reactions = problem.reactions(self)?;
        Ok(self.ends[self.ends.len() / 2..]
            .iter()
            .map(|&node| reactions[3 * node as usize + 2])
            .sum())
    }

    /// The deformation gradient of each tet.
    pub fn deformations(&self) -> impl Iterator<Item = Matrix3<f64>> {
        self.tets.iter().map(|tet| {
            let edges = |points: &[[f64; 3]]| {
                let [a, b, c, d] = tet.map(|node| Vector3::from(points[node as usize]));
                Matrix3::from_columns(&[b - a, c - a, d - a])
            };
            edges(&self.x)
                * edges(self.mesh.points())
                    .try_inverse()
                    .expect("a box has no flat tet")
        })
    }
}
