//! The numbers that describe a world and its materials, in SI units.

use crate::Newton;
use crate::contact::error::{Error, require, require_positive};

/// How a [`World`](super::World) is simulated. Change the fields of [`Settings::new`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The time that one step advances by.
    pub time_step: f64,
    /// The gap below which the barrier acts. Keep it, plus the thickness, below the least
    /// height of the triangles of any surface that touches itself.
    pub reach: f64,
    /// By default 9.81 m/s² along −z.
    pub gravity: [f64; 3],
    /// Whether to integrate by BDF2, which keeps far more energy than the default, backward Euler.
    pub second_order: bool,
    /// The speed below which a contact counts as stuck. The default is 0.01 m/s.
    pub stick_speed: f64,
    /// A step ends once Newton's method would change no velocity by this much. The default is 0.01 m/s.
    pub velocity_tolerance: f64,
    /// The stiffness of joints, attachments and drives. The default is 10⁷ N/m.
    pub joint_stiffness: f64,
    /// The modulus of rigid bodies over their density. The default is 10⁶ m²/s².
    pub rigidity: f64,
    /// The solver. Its tolerances on the gradient and the step follow from [`velocity_tolerance`](Self::velocity_tolerance).
    pub newton: Newton,
}

impl Settings {
    /// The defaults, with a time step and the barrier's reach.
    pub fn new(time_step: f64, reach: f64) -> Self {
        Self {
            time_step,
            reach,
            gravity: [0.0, 0.0, -9.81],
            second_order: false,
            stick_speed: 0.01,
            velocity_tolerance: 0.01,
            joint_stiffness: 1e7,
            rigidity: 1e6,
            newton: Newton::new().linear_tolerance(1e-3),
        }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        require_positive(self.time_step, "the time step")?;
        require_positive(self.stick_speed, "the stick speed")?;
        require_positive(self.velocity_tolerance, "the velocity tolerance")?;
        require_positive(self.joint_stiffness, "the joint stiffness")?;
        require_positive(self.rigidity, "the rigidity")?;
        require(
            self.gravity.iter().all(|g| g.is_finite()),
            "gravity must be finite",
        )
    }
}

/// A Neo-Hookean solid. Its energy is infinite at zero volume, so no element inverts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solid {
    /// In kg/m³.
    pub density: f64,
    /// Young's modulus, in Pa.
    pub young: f64,
    /// Poisson's ratio, in [0, 0.5).
    pub poisson: f64,
}

impl Solid {
    /// A solid of this density, Young's modulus and Poisson's ratio.
    pub fn new(density: f64, young: f64, poisson: f64) -> Self {
        Self {
            density,
            young,
            poisson,
        }
    }

    pub(super) fn lame(&self) -> Result<[f64; 2], Error> {
        let mu = shear_modulus(self.density, self.young, self.poisson)?;
        Ok([mu, 2.0 * mu * self.poisson / (1.0 - 2.0 * self.poisson)])
    }
}

/// A Neo-Hookean membrane with quadratic bending, whose unbent state is flat.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cloth {
    /// In kg/m².
    pub density: f64,
    /// Young's modulus times the thickness, in N/m.
    pub stretching: f64,
    /// Poisson's ratio, in [0, 0.5).
    pub poisson: f64,
    /// The bending stiffness, in N m.
    pub bending: f64,
}

impl Cloth {
    /// A cloth of this density and these stiffnesses, with a Poisson's ratio of 0.3.
    pub fn new(density: f64, stretching: f64, bending: f64) -> Self {
        Self {
            density,
            stretching,
            poisson: 0.3,
            bending,
        }
    }

    /// Those of plane stress.
    pub(super) fn lame(&self) -> Result<[f64; 2], Error> {
        require(
            (0.0..f64::INFINITY).contains(&self.bending),
            "the bending stiffness must be finite and not negative",
        )?;
        let mu = shear_modulus(self.density, self.stretching, self.poisson)?;
        Ok([mu, 2.0 * mu * self.poisson / (1.0 - self.poisson)])
    }
}

fn shear_modulus(density: f64, young: f64, poisson: f64) -> Result<f64, Error> {
    require_positive(density, "the density")?;
    require_positive(young, "the elastic modulus")?;
    require(
        (0.0..0.5).contains(&poisson),
        "Poisson's ratio must be at least 0 and below 0.5",
    )?;
    Ok(0.5 * young / (1.0 + poisson))
}
