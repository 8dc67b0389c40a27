//! The numbers that describe a world and its materials, in SI units.

use crate::Newton;
use crate::contact::error::{Error, require, require_positive};
use crate::models::materials::Lame;

const STICK_SPEED: f64 = 0.01;
const VELOCITY_TOLERANCE: f64 = 0.01;
const JOINT_STIFFNESS: f64 = 1e7;
const RIGIDITY: f64 = 1e6;

/// A field of [`Settings`] that follows the scene until it is changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// [`Settings::stick_speed`].
    StickSpeed,
    /// [`Settings::velocity_tolerance`].
    VelocityTolerance,
    /// [`Settings::joint_stiffness`].
    JointStiffness,
    /// [`Settings::rigidity`].
    Rigidity,
}

/// How a [`World`](super::World) is simulated. Change the fields of [`Settings::new`].
///
/// Four fields are automatic: while one keeps the value that it starts with, the world works out
/// its own for each body or pair, from the time step, the sizes and the masses. A changed field is
/// used as given, everywhere. [`force`](Self::force) does that for any value, the starting one too.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The time that one step advances by.
    pub time_step: f64,
    /// The gap below which the barrier acts, and so about the gap at which things come to rest.
    /// Keep it small beside the bodies and their triangles.
    pub reach: f64,
    /// By default 9.81 m/s² along −z.
    pub gravity: [f64; 3],
    /// Whether to integrate by BDF2, which keeps far more energy than the default, backward Euler.
    pub second_order: bool,
    /// Whether to leave out inertia, so that each step ends in an equilibrium. Time then only
    /// paces the drives and loads. Each body must be held, or rest on something.
    pub equilibrium: bool,
    /// The speed below which a contact counts as stuck. It is automatic, and starts at 0.01 m/s.
    pub stick_speed: f64,
    /// The most that a step's solve may leave wrong in any body's velocities, as a root mean square
    /// over its mass. It is automatic, and starts at 0.01 m/s. However large it is, the error stays
    /// below that which the time step itself makes.
    pub velocity_tolerance: f64,
    /// The stiffness of joints, attachments and drives. It is automatic, and starts at 10⁷ N/m.
    pub joint_stiffness: f64,
    /// The modulus of rigid bodies over their density. It is automatic, and starts at 10⁶ m²/s².
    pub rigidity: f64,
    /// The solver. Its tolerances on the gradient and the step are not used.
    pub newton: Newton,
    forced: [bool; 4],
}

impl Settings {
    /// The defaults, with a time step and the barrier's reach.
    pub fn new(time_step: f64, reach: f64) -> Self {
        Self {
            time_step,
            reach,
            gravity: [0.0, 0.0, -9.81],
            second_order: false,
            equilibrium: false,
            stick_speed: STICK_SPEED,
            velocity_tolerance: VELOCITY_TOLERANCE,
            joint_stiffness: JOINT_STIFFNESS,
            rigidity: RIGIDITY,
            newton: (Newton::new().linear_tolerance(0.03))
                .local_solves(true)
                .remember_rates(true),
            forced: [false; 4],
        }
    }

    /// Sets an automatic field, and has it used as given even if that is the value it starts with.
    pub fn force(&mut self, setting: Setting, value: f64) {
        self.forced[setting as usize] = true;
        *match setting {
            Setting::StickSpeed => &mut self.stick_speed,
            Setting::VelocityTolerance => &mut self.velocity_tolerance,
            Setting::JointStiffness => &mut self.joint_stiffness,
            Setting::Rigidity => &mut self.rigidity,
        } = value;
    }

    /// The value of a field, unless it is still automatic.
    pub(super) fn given(&self, setting: Setting) -> Option<f64> {
        let (value, start) = match setting {
            Setting::StickSpeed => (self.stick_speed, STICK_SPEED),
            Setting::VelocityTolerance => (self.velocity_tolerance, VELOCITY_TOLERANCE),
            Setting::JointStiffness => (self.joint_stiffness, JOINT_STIFFNESS),
            Setting::Rigidity => (self.rigidity, RIGIDITY),
        };
        (self.forced[setting as usize] || value != start).then_some(value)
    }

    /// What tells the settings of two scenes apart.
    pub(super) fn numbers(&self) -> impl Iterator<Item = f64> {
        let modes = [self.second_order, self.equilibrium].map(f64::from);
        ([self.time_step, self.reach].into_iter())
            .chain(self.gravity)
            .chain(modes)
    }

    /// The size of gravity.
    pub(super) fn weight(&self) -> f64 {
        crate::contact::Vec3::from(self.gravity).norm()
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

    pub(super) fn lame(&self) -> Result<Lame, Error> {
        let mu = shear_modulus(self.density, self.young, self.poisson)?;
        let lambda = 2.0 * mu * self.poisson / (1.0 - 2.0 * self.poisson);
        Ok(Lame { mu, lambda })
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
    pub(super) fn lame(&self) -> Result<Lame, Error> {
        require(
            (0.0..f64::INFINITY).contains(&self.bending),
            "the bending stiffness must be finite and not negative",
        )?;
        let mu = shear_modulus(self.density, self.stretching, self.poisson)?;
        let lambda = 2.0 * mu * self.poisson / (1.0 - self.poisson);
        Ok(Lame { mu, lambda })
    }
}

/// A thin shell that springs back to the shape of its mesh: a Neo-Hookean membrane, with the
/// bending stiffness E t³ / 12(1 − ν²) of a plate. Its triangles should be about alike in shape and size.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shell {
    /// What it is made of.
    pub material: Solid,
    /// In m. Colliders have a [thickness](crate::contact::Collider::thickness) of their own.
    pub thickness: f64,
    /// The strain that no direction ever reaches: 0.1 is a stretch of 10%. From half of it on, the
    /// shell grows stiffer. By default it is infinite.
    pub strain_limit: f64,
    /// The viscosity over the stiffness, in s. A vibration of the angular frequency ω has the
    /// damping ratio `damping` · ω / 2, and rigid motions have none. By default it is 0.
    pub damping: f64,
}

impl Shell {
    /// A shell of this material and thickness.
    pub fn new(material: Solid, thickness: f64) -> Self {
        Self {
            material,
            thickness,
            strain_limit: f64::INFINITY,
            damping: 0.0,
        }
    }

    /// Its density and stiffnesses for each unit of area.
    pub(super) fn sheet(&self) -> Result<Cloth, Error> {
        let (material, thickness) = (self.material, self.thickness);
        material.lame()?;
        require_positive(thickness, "a shell's thickness")?;
        require(self.strain_limit > 0.0, "a strain limit must be positive")?;
        require(
            (0.0..f64::INFINITY).contains(&self.damping),
            "the damping must be finite and not negative",
        )?;
        Ok(Cloth {
            density: material.density * thickness,
            stretching: material.young * thickness,
            poisson: material.poisson,
            bending: material.young * thickness.powi(3) / (12.0 * (1.0 - material.poisson.powi(2))),
        })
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
