//! Stretching and bending of thin sheets.
//!
//! The membrane and the strain limit are densities for a surface [element](super::elements).
//! Bending is the energy of a hinge `[a, b, c, d]`: the triangles `a b c` and `b a d`, as
//! `Mesh::hinges` lists them. Its rest edge has the length ℓ, and its two triangles the area A.

use crate::energy;

energy! {
    /// The Lamé parameters of a sheet in plane stress, per area: (E t / 2(1 + ν), E t ν / (1 − ν²)).
    pub fn membrane_lame(young: Scalar, poisson: Scalar, thickness: Scalar) -> (Scalar, Scalar) {
        let mu = young * thickness / (2.0 * (1.0 + poisson));
        (mu, 2.0 * mu * poisson / (1.0 - poisson))
    }

    /// The Neo-Hookean density μ/2 (‖F‖² − 2) − μ ln J + λ/2 (ln J)², where J = √det FᵀF is the
    /// change of area.
    pub fn neo_hookean_membrane(f: Matrix<3, 2>, mu: Scalar, lambda: Scalar) -> Scalar {
        let log = 0.5 * (f.transpose() * f).determinant().ln();
        0.5 * mu * (f.norm_squared() - 2.0) - mu * log + 0.5 * lambda * log.powi(2)
    }

    /// The density k Σ max(σᵢ − limit, 0)³ (after Li, Kaufman and Jiang 2021). The σᵢ are the
    /// singular values of F, not strains: a `limit` of 1.1 allows a stretch of 10%.
    pub fn strain_limiting<const D: usize>(f: Matrix<D, 2>, limit: Scalar, stiffness: Scalar) -> Scalar {
        let stretches = f.singular_values();
        let excess = |stretch: Scalar| (stretch - limit).max(0.0).powi(3);
        stiffness * (excess(stretches[0]) + excess(stretches[1]))
    }

    /// Quadratic bending of a sheet that is flat at rest and hardly stretches (Bergou et al. 2006):
    /// k/2 xᵀQx, with Q built from `rest`. For a fold by θ it is 3kℓ²/2A · (2 sin(θ/2))².
    /// Its Hessian is constant and positive semi-definite.
    pub fn quadratic_bending(x: [Vec3; 4], rest: [Vec3; 4], stiffness: Scalar) -> Scalar {
        let edge = rest[1] - rest[0];
        // From the edge straight to a tip, over that tip's height at rest. Flat, the two cancel.
        let wing = |tip: usize| {
            let along = (rest[tip] - rest[0]).dot(edge) / edge.norm_squared();
            (x[tip] - x[0] - along * (x[1] - x[0])) / (rest[tip] - rest[0] - along * edge).norm()
        };
        stiffness * hinge_weight(rest) * (wing(2) + wing(3)).norm_squared()
    }

    /// Dihedral bending about any rest shape (Grinspun et al. 2003): 3kℓ²/2A · (θ − θ̄)², where θ̄
    /// is the [`dihedral_angle!`] at rest. For small folds it agrees with [`quadratic_bending!`].
    pub fn dihedral_bending(x: [Vec3; 4], rest: [Vec3; 4], stiffness: Scalar) -> Scalar {
        stiffness * hinge_weight(rest) * (dihedral_angle(x) - dihedral_angle(rest)).powi(2)
    }

    /// The angle θ between the normals of a hinge, from −π to π: zero when flat, and positive on a
    /// ridge, where the normals point apart.
    pub fn dihedral_angle(x: [Vec3; 4]) -> Scalar {
        let (edge, left, right) = (x[1] - x[0], x[2] - x[0], x[3] - x[0]);
        let (first, second) = (edge.cross(left), right.cross(edge));
        (-edge.norm() * first.dot(right)).atan2(first.dot(second))
    }

    /// 3ℓ² / 2A.
    fn hinge_weight(rest: [Vec3; 4]) -> Scalar {
        let edge = rest[1] - rest[0];
        3.0 * edge.norm_squared() / (edge.cross(rest[2] - rest[0]).norm() + edge.cross(rest[3] - rest[0]).norm())
    }
}
