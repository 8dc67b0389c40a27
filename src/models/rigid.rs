//! Inertia, joints, springs and motors of rigid bodies.
//!
//! A body's DoFs are its centre, and either a rotation vector ([`rotation!`]) or the three axes of
//! an affine map that [`rigidity!`] holds orthonormal. Joints take points and directions in space,
//! so they serve both, and any pairing with soft bodies or the ground is one line.
//!
//! Source of the joints and the spring: Fernández-Fernández et al., *SymX: Energy-based Simulation
//! from Symbolic Expressions*.

use crate::energy;

energy! {
    use crate::models::time::inertia;

    /// The orientation exp(\[θ\]×) R₀ of a body that has turned by the rotation vector θ from R₀.
    pub fn rotation(turn: Vec3, start: Mat3) -> Mat3 {
        Mat3::from_scaled_axis(turn) * start
    }

    /// The place c + R p of the point p of a body with the centre c and the orientation R.
    pub fn body_point(center: Vec3, orientation: Mat3, local: Vec3) -> Vec3 {
        center + orientation * local
    }

    /// The inertia m ‖c − c̃‖² / 2h² of a centre whose free flight over the step h ends at c̃.
    pub fn linear_inertia(center: Vec3, predicted: Vec3, mass: Scalar, step: Scalar) -> Scalar {
        inertia(center, predicted, mass, step)
    }

    /// The inertia tr((R − R̃) J (R − R̃)ᵀ) / 2h² of an orientation R, where R̃ = R₀ + h Ṙ₀ and
    /// J = ½ tr(I) 1 − I for the inertia tensor I in the body's frame. Gyroscopic forces are included.
    ///
    /// Source: Ferguson et al., *Intersection-free Rigid Body Dynamics*, 2021.
    pub fn angular_inertia(orientation: Mat3, predicted: Mat3, tensor: Mat3, step: Scalar) -> Scalar {
        let moments = Mat3::identity() * (0.5 * tensor.trace()) - tensor;
        let change = orientation - predicted;
        0.5 / step.powi(2) * (change * moments * change.transpose()).trace()
    }

    /// The penalty k ‖AᵀA − 1‖² / 4 that keeps an affine body rigid. k is its volume times a modulus.
    ///
    /// Source: Lan et al., *Affine Body Dynamics*, 2022.
    pub fn rigidity(axes: Mat3, stiffness: Scalar) -> Scalar {
        0.25 * stiffness * (axes.transpose() * axes - Mat3::identity()).norm_squared()
    }

    /// The penalty k ‖a − b‖² / 2 that holds two points together.
    pub fn ball_joint(a: Vec3, b: Vec3, stiffness: Scalar) -> Scalar {
        0.5 * stiffness * (a - b).norm_squared()
    }

    /// Two ball joints on one axis: each body gives its two points of the axis.
    pub fn hinge_joint(a: [Vec3; 2], b: [Vec3; 2], stiffness: Scalar) -> Scalar {
        ball_joint(a[0], b[0], stiffness) + ball_joint(a[1], b[1], stiffness)
    }

    /// The penalty k ‖r − (r · d) d‖² / 2, with r = b − a, that holds b on the line through a along
    /// the unit vector d.
    pub fn slider_joint(a: Vec3, b: Vec3, direction: Vec3, stiffness: Scalar) -> Scalar {
        let offset = b - a;
        0.5 * stiffness * (offset - direction * offset.dot(direction)).norm_squared()
    }

    /// The penalty k ‖a − b‖² / 2 that keeps two unit vectors alike.
    pub fn direction_lock(a: Vec3, b: Vec3, stiffness: Scalar) -> Scalar {
        ball_joint(a, b, stiffness)
    }

    /// A ball joint between the node x of a soft body and the point p of a rigid one:
    /// k ‖x − c − R p‖² / 2.
    pub fn attachment(node: Vec3, center: Vec3, orientation: Mat3, local: Vec3, stiffness: Scalar) -> Scalar {
        ball_joint(node, body_point(center, orientation, local), stiffness)
    }

    /// A spring and a dashpot along r: k (l − l₀)² / 2 + c (l − lₙ)² / 2h, with l = ‖r‖ and the
    /// length lₙ at the start of the step h. k is in N/m and c in N s/m.
    pub fn damped_spring(offset: Vec3, rest: Scalar, previous: Scalar, stiffness: Scalar, damping: Scalar, step: Scalar) -> Scalar {
        let length = offset.norm();
        0.5 * stiffness * (length - rest).powi(2) + 0.5 * damping / step * (length - previous).powi(2)
    }

    /// The angle atan2(d · (a × b), a · b) from a to b about the unit axis d, across which both lie.
    pub fn hinge_angle(axis: Vec3, from: Vec3, to: Vec3) -> Scalar {
        axis.dot(from.cross(to)).atan2(from.dot(to))
    }

    /// The potential −τ φ of a constant torque τ on the angle φ.
    pub fn motor_torque(angle: Scalar, torque: Scalar) -> Scalar {
        -torque * angle
    }

    /// A motor that seeks an angle with at most the torque τ. With δ the angle still to go, it is
    /// τ δ² / 2w within the width w, and the constant torque τ (|δ| − w/2) beyond.
    pub fn servo(angle: Scalar, target: Scalar, torque: Scalar, width: Scalar) -> Scalar {
        let error = angle - target;
        torque * if error.abs() < width { 0.5 * error.powi(2) / width } else { error.abs() - 0.5 * width }
    }
}
