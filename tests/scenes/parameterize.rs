//! Flattening surfaces that can and cannot lie flat.

#[path = "../../examples/parameterize/scene.rs"]
mod scene;
#[path = "../../examples/parameterize/seams.rs"]
mod seams;

use std::f64::consts::TAU;

use scene::Chart;
use symx::mesh::{CellKind, Mesh};
use symx::{Callbacks, Control};

/// The final energy, after checking that no iterate flips a triangle.
fn flatten(mesh: &Mesh) -> f64 {
    let mut chart = Chart::new(mesh).unwrap();
    let surface = &chart.surface;
    assert_eq!(
        surface.points().len() + surface.cell_count() - surface.edges().len(),
        1,
        "not a disc"
    );
    let check = Callbacks::new().on_iteration(|chart: &mut Chart, _| {
        assert!(chart.area_ratios().iter().all(|&ratio| ratio > 0.0));
        Ok(Control::Continue)
    });
    Chart::newton()
        .minimize_with(&mut Chart::problem(), &mut chart, check)
        .unwrap()
        .value
}

/// A grid of 12 × 12 cells in the shape of `place`, with its sides joined where they meet.
fn surface(place: impl Fn(f64, f64) -> [f64; 3]) -> Mesh {
    let grid = Mesh::sheet(CellKind::Tri3, [1.0; 2], [12; 2]).unwrap();
    let points: Vec<_> = grid.points().iter().map(|p| place(p[0], p[1])).collect();
    let first = |node: u32| {
        points
            .iter()
            .position(|p| (0..3).all(|i| (p[i] - points[node as usize][i]).abs() < 1e-9))
    };
    let cells: Vec<_> = grid
        .triangles()
        .iter()
        .map(|t| t.map(|node| first(node).unwrap() as u32))
        .collect();
    Mesh::new(CellKind::Tri3, points, &cells).unwrap()
}

#[test]
fn a_developable_surface_reaches_the_lower_bound() {
    let scroll = surface(|u, v| {
        [
            (1.0 + u) * (5.0 * u).cos(),
            (1.0 + u) * (5.0 * u).sin(),
            2.0 * v,
        ]
    });
    let cone = surface(|u, v| {
        [
            (1.0 + v) * (TAU * u).cos(),
            (1.0 + v) * (TAU * u).sin(),
            2.0 * v,
        ]
    });
    for mesh in [scroll, cone] {
        assert!((flatten(&mesh) - 4.0).abs() < 1e-10);
    }
}

#[test]
fn curved_and_closed_surfaces_flip_no_triangle() {
    let dome = surface(|u, v| [u, v, 12.0 * u * (1.0 - u) * v * (1.0 - v)]);
    let torus = surface(|u, v| {
        let radius = 2.0 + (TAU * v).cos();
        [
            radius * (TAU * u).cos(),
            radius * (TAU * u).sin(),
            (TAU * v).sin(),
        ]
    });
    for mesh in [
        dome,
        torus,
        Mesh::cuboid(CellKind::Tet10, [1.0; 3], [2; 3]).unwrap(),
    ] {
        let energy = flatten(&mesh);
        assert!((4.0 - 1e-10..5.0).contains(&energy), "{energy}");
    }
}

#[test]
fn a_surface_that_is_not_one_sheet_is_refused() {
    let points = CellKind::Hex8.reference_nodes();
    for (cells, cause) in [
        ([[0, 1, 2], [4, 5, 6]], "several pieces"),
        ([[0, 1, 2], [0, 1, 4]], "from point 0 to 1"),
    ] {
        let error = Chart::new(&Mesh::new(CellKind::Tri3, points.clone(), &cells).unwrap())
            .err()
            .unwrap();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
