//! Inertia and damping: added to a potential, they make its minimum the next state in time.
//!
//! Source of this form of implicit integration: Gast et al., *Optimization Integrator for Large
//! Time Steps* (2015). Masses are lumped at the nodes, and h is the time step.

use crate::energy;

energy! {
    use crate::models::materials::{green_strain, hooke};

    /// The inertia m ‖x − x̃‖² / 2h² of a node whose free flight would end at x̃.
    pub fn inertia<const D: usize>(x: Vector<D>, predicted: Vector<D>, mass: Scalar, step: Scalar) -> Scalar {
        0.5 * mass / step.powi(2) * (x - predicted).norm_squared()
    }

    /// Backward Euler under gravity g and an external force f: the [`inertia!`] of x̃ = x₀ + h v₀,
    /// less the work (m g + f) · (x − x₀). Afterwards v = (x − x₀) / h. It is of first order.
    pub fn backward_euler<const D: usize>(
        x: Vector<D>,
        position: Vector<D>,
        velocity: Vector<D>,
        mass: Scalar,
        gravity: Vector<D>,
        force: Vector<D>,
        step: Scalar,
    ) -> Scalar {
        inertia(x, position + step * velocity, mass, step) - (mass * gravity + force).dot(x - position)
    }

    /// BDF2 with equal steps, from the last two positions and velocities, the latest first.
    /// Afterwards v = (3x − 4x₀ + x₋₁) / 2h. It is of second order, and damps far less.
    ///
    /// It is [`backward_euler!`] over 2h/3, from (4x₀ − x₋₁) / 3 at the velocity (4v₀ − v₋₁) / 3.
    pub fn bdf2<const D: usize>(
        x: Vector<D>,
        positions: [Vector<D>; 2],
        velocities: [Vector<D>; 2],
        mass: Scalar,
        gravity: Vector<D>,
        force: Vector<D>,
        step: Scalar,
    ) -> Scalar {
        let start = |last: [Vector<D>; 2]| last[0] + (last[0] - last[1]) / 3.0;
        backward_euler(x, start(positions), start(velocities), mass, gravity, force, 2.0 / 3.0 * step)
    }

    /// Rayleigh's damping by mass, α m ‖x − x₀‖² / 2h, whose force is −α m (x − x₀) / h.
    pub fn mass_damping<const D: usize>(x: Vector<D>, position: Vector<D>, mass: Scalar, alpha: Scalar, step: Scalar) -> Scalar {
        alpha * step * inertia(x, position, mass, step)
    }

    /// Rayleigh's damping by stiffness, as a density: β/h times Hooke's law of the change in Green
    /// strain since the deformation gradient was `previous`. At small strain its force is −β K v,
    /// and it leaves rigid motion alone.
    pub fn stiffness_damping<const R: usize, const C: usize>(
        f: Matrix<R, C>,
        previous: Matrix<R, C>,
        mu: Scalar,
        lambda: Scalar,
        beta: Scalar,
        step: Scalar,
    ) -> Scalar {
        beta / step * hooke(green_strain(f) - green_strain(previous), mu, lambda)
    }
}
