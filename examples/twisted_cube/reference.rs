//! The known values of the cube, from implementations that share no code with this library.

use symx::HessianView;

use super::Body;

/// The energy, ‖g‖₂, g·v and vᵀHv, for the field v of [`probe`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figures(pub [f64; 4]);

#[derive(Clone, Copy)]
pub struct Case {
    pub order: usize,
    pub cells: usize,
    pub figures: Figures,
}

const fn case(order: usize, cells: usize, figures: [f64; 4]) -> Case {
    Case {
        order,
        cells,
        figures: Figures(figures),
    }
}

#[rustfmt::skip]
pub const SMALL: [Case; 3] = [
    case(1, 4, [184154.7237351, 1186726.188229, -4617796.117942, 66596059.07724]),
    case(2, 3, [194348.4644498, 1006928.134349, -4739301.46976, 68291549.64622]),
    case(3, 2, [194335.2677047, 1020659.824185, -4739111.669079, 68385452.25043]),
];

/// Each has 151,959 DoFs.
#[rustfmt::skip]
pub const LARGE: [Case; 3] = [
    case(1, 36, [194186.0335392, 151919.735273, -4737692.974402, 68258217.74124]),
    case(2, 18, [194317.6638386, 176314.6859668, -4739179.782565, 68278897.42285]),
    case(3, 12, [194317.6534953, 175011.3353491, -4739179.663921, 68278971.53675]),
];

/// vᵀHv with ∂²ψ/∂F² clamped at zero at every quadrature point, for [`SMALL`] and for [`LARGE`].
pub const SMALL_PROJECTED: [f64; 3] = [72283517.98105, 74356271.06906, 74468380.5062];
pub const LARGE_PROJECTED: [f64; 3] = [74319786.09, 74345256.27, 74345345.15];

/// The order, the cells and the final energy of static solves.
pub const STATIC: [(usize, usize, f64); 3] = [
    (1, 4, -137922.303568),
    (1, 24, -168420.128199),
    (2, 10, -169819.728257),
];

impl Case {
    pub fn body(&self) -> Body {
        Body::cube(self.order, self.cells).expect("the cube has a valid size")
    }
}

/// A smooth field on the rest shape, to test derivatives along.
pub fn probe(body: &Body) -> Vec<[f64; 3]> {
    let field = |&[x, y, z]: &[f64; 3]| {
        [
            (3.0 * x + y).sin(),
            (2.0 * y + z).cos(),
            (x + 2.0 * z).sin(),
        ]
    };
    body.mesh.points().iter().map(field).collect()
}

pub fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[track_caller]
pub fn assert_digits(digits: i32, what: &str, got: f64, exact: f64) {
    let agrees = (got - exact).abs() <= 10_f64.powi(-digits) * exact.abs();
    assert!(
        agrees,
        "{what} is {got}, which is not {exact} to {digits} digits"
    );
}

impl Figures {
    pub fn new(energy: f64, gradient: &[f64], probe: &[[f64; 3]], curvature: f64) -> Self {
        let slope = inner(gradient, probe.as_flattened());
        Self([energy, inner(gradient, gradient).sqrt(), slope, curvature])
    }

    pub fn of(view: HessianView<'_>, probe: &[[f64; 3]]) -> Self {
        let v = probe.as_flattened();
        let mut image = vec![0.0; v.len()];
        view.hessian
            .multiply(v, &mut image)
            .expect("the probe has an entry for each node");
        Self::new(view.value, view.gradient, probe, inner(v, &image))
    }

    /// The figures of the same state with another Hessian.
    pub fn with_curvature(mut self, curvature: f64) -> Self {
        self.0[3] = curvature;
        self
    }

    /// Panics unless all four agree to ten digits.
    #[track_caller]
    pub fn assert_matches(self, exact: Self, contender: &str) {
        for (i, name) in ["the energy", "‖g‖", "g·v", "vᵀHv"].iter().enumerate() {
            assert_digits(10, &format!("{contender}: {name}"), self.0[i], exact.0[i]);
        }
    }
}
