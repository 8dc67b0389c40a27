//! What is generated: operation counts, fingerprints, source and constants.

use symx::prelude::*;

include!("tangle.rs");

energy! {
    fn edges(x: [Vec3; 4]) -> Mat3 { Mat3::from_columns(&[x[1] - x[0], x[2] - x[0], x[3] - x[0]]) }

    fn neo_hookean(#[dof] x: [Vec3; 4], rest: [Vec3; 4], mu: Scalar, lambda: Scalar) -> Scalar {
        let f = edges(x) * edges(rest).inverse();
        let log_j = f.determinant().ln();
        let density = 0.5 * mu * ((f.transpose() * f).trace() - 3.0) - mu * log_j + 0.5 * lambda * log_j * log_j;
        edges(rest).determinant() / 6.0 * density
    }

    #[show_source]
    fn spring(#[dof] x: [Vec3; 2], rest: Scalar, k: Scalar) -> Scalar { 0.5 * k * ((x[1] - x[0]).norm() - rest).powi(2) }

    const GAUSS: Scalar = (1.0_f64 / 3.0).sqrt();
    const SHEAR: Matrix<2, 3> = Matrix::<2, 3>::new(1.0, GAUSS, -2.0, 0.0, 1.0, f64::INFINITY);
    const LIST: &[(u8, bool)] = &[(1, true), (2, 2 < 1)];
}

#[test]
fn operation_counts_stay_low() {
    let tet = [
        neo_hookean::VALUE_OPERATIONS,
        neo_hookean::GRADIENT_OPERATIONS,
        neo_hookean::HESSIAN_OPERATIONS,
    ];
    let spring = [
        spring::VALUE_OPERATIONS,
        spring::GRADIENT_OPERATIONS,
        spring::HESSIAN_OPERATIONS,
    ];
    for (counts, limits) in [(tet, [155, 270, 1250]), (spring, [14, 27, 74])] {
        assert!(counts.is_sorted() && counts[0] > 0, "{counts:?}");
        assert!(
            counts
                .iter()
                .zip(limits)
                .all(|(count, limit)| *count <= limit),
            "{tet:?} {spring:?}"
        );
    }
}

#[test]
fn a_large_energy_without_a_cut_runs() {
    check_tangle();
}

#[test]
fn the_source_is_formatted_rust() {
    assert!(
        spring::SOURCE.contains("\n    fn hessian<L: Lanes>(batch: &mut Batch<'_, L>) {\n"),
        "{}",
        spring::SOURCE
    );
}

#[test]
fn constants_are_plain_rust_too() {
    assert_eq!(
        SHEAR,
        Matrix::<2, 3>::new(1.0, (1.0_f64 / 3.0).sqrt(), -2.0, 0.0, 1.0, f64::INFINITY)
    );
    assert_eq!(LIST, [(1, true), (2, false)]);
}

#[test]
fn a_fingerprint_follows_imported_helpers_and_nothing_else() {
    macro_rules! fingerprint {
        ({ $($library:tt)* } { $($beside:tt)* }) => {{
            mod library { symx::energy! { pub fn scaled(x: Scalar) -> Scalar { FACTOR * x } $($library)* } }
            energy! { use library::scaled; $($beside)* fn probe(#[dof] x: Scalar) -> Scalar { scaled(x) } }
            (probe::FINGERPRINT, probe::value(1.0))
        }};
    }
    let first = fingerprint!({ const FACTOR: Scalar = 2.0; } {});
    assert_eq!(
        first,
        fingerprint!({ #[doc = "Two."] const FACTOR: Scalar = 2.0; const UNUSED: usize = 1; } { fn unused() {} })
    );
    let changed = fingerprint!({ const FACTOR: Scalar = 3.0; } {});
    assert_ne!(first.0, changed.0);
    assert_eq!((first.1, changed.1), (2.0, 3.0));
}

#[test]
fn a_fragment_of_a_macro_keeps_its_grouping() {
    macro_rules! doubled {
        ($name:ident, $x:ident, $term:expr) => {
            energy! { fn $name(#[dof] $x: Scalar) -> Scalar { $term * 2.0 } }
        };
    }
    let grouped = {
        doubled!(probe, x, x + 1.0);
        probe::value(1.0)
    };
    let flat = {
        energy! { fn probe(#[dof] x: Scalar) -> Scalar { x + 1.0 * 2.0 } }
        probe::value(1.0)
    };
    assert_eq!((grouped, flat), (4.0, 3.0));
}
