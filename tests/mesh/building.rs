//! Builders, measures and topology, against counts and closed forms.

use symx::mesh::CellKind::{self, *};
use symx::mesh::Mesh;
use symx::nalgebra::Vector3;

const SOLIDS: [CellKind; 7] = [Tet4, Tet10, Tet20, Hex8, Hex27, Prism6, Prism18];

fn assert_near(value: f64, expected: f64) {
    assert!(
        (value - expected).abs() < 1e-12,
        "{value} is not {expected}"
    );
}

#[test]
fn a_box_is_a_grid_of_nodes_with_a_closed_outward_surface() {
    for kind in SOLIDS {
        let (mesh, n) = (
            Mesh::cuboid(kind, [1.0, 3.0, 2.0], [2, 3, 1]).unwrap(),
            kind.order(),
        );
        assert_eq!(mesh.points().len(), (2 * n + 1) * (3 * n + 1) * (n + 1));
        assert_eq!(mesh.points()[1], [0.5 / n as f64, 0.0, 0.0]);
        assert_eq!(mesh.bounds(), [[0.0; 3], [1.0, 3.0, 2.0]]);
        mesh.cell_measures()
            .iter()
            .for_each(|&v| assert_near(v, 6.0 / mesh.cell_count() as f64));

        let triangles = mesh.triangles();
        assert_eq!(triangles.len(), 4 * (6 + 3 + 2) * n * n);
        assert_eq!(mesh.hinges().len(), triangles.len() * 3 / 2);
        let cone = |t: &[u32; 3]| {
            let [a, b, c] = t.map(|i| Vector3::from(mesh.points()[i as usize]).add_scalar(0.3));
            a.dot(&b.cross(&c)) / 6.0
        };
        assert_near(triangles.iter().map(cone).sum(), 6.0);
    }
}

#[test]
fn the_tets_of_a_cube_share_its_diagonal() {
    let cube = Mesh::cuboid(Tet4, [1.0; 3], [1; 3]).unwrap();
    let tets = [
        [0, 1, 3, 7],
        [0, 5, 1, 7],
        [0, 3, 2, 7],
        [0, 2, 6, 7],
        [0, 4, 5, 7],
        [0, 6, 4, 7],
    ];
    assert_eq!(cube.cells().unwrap(), tets);
    assert_eq!(
        (cube.edges().len(), cube.boundary::<3>().unwrap().len()),
        (12 + 6 + 1, 12)
    );
    let hexes = Mesh::cuboid(Hex27, [1.0; 3], [2, 1, 1]).unwrap();
    assert_eq!(
        (hexes.edges().len(), hexes.boundary::<4>().unwrap().len()),
        (20, 10)
    );
}

#[test]
fn a_sheet_has_its_rim_edges_and_hinges() {
    let square = Mesh::sheet(Tri3, [1.0, 2.0], [1, 1]).unwrap();
    assert_eq!(square.boundary().unwrap(), [[0, 1], [1, 3], [3, 2], [2, 0]]);
    assert_eq!(square.edges(), [[0, 1], [0, 2], [0, 3], [1, 3], [2, 3]]);
    assert_eq!(square.hinges(), [[3, 0, 1, 2]]);
    let quads = Mesh::sheet(Quad4, [1.0, 2.0], [3, 2]).unwrap();
    assert_eq!(
        (quads.edges().len(), quads.boundary::<2>().unwrap().len()),
        (17, 10)
    );
    assert_near(quads.measure(), 2.0);
}

#[test]
fn raising_the_order_shares_the_new_nodes() {
    let places = |mesh: &Mesh| -> Vec<_> {
        mesh.iter_cells()
            .flatten()
            .flat_map(|&i| mesh.points()[i as usize])
            .collect()
    };
    for (low, high) in [
        (Tet4, Tet10),
        (Tet4, Tet20),
        (Hex8, Hex27),
        (Prism6, Prism18),
    ] {
        let [coarse, fine] =
            [low, high].map(|kind| Mesh::cuboid(kind, [1.0; 3], [2, 3, 2]).unwrap());
        let raised = coarse.raise_order(high.order()).unwrap();
        assert_eq!(
            (raised.kind(), raised.points().len()),
            (high, fine.points().len())
        );
        assert!(raised.points().starts_with(coarse.points()));
        places(&raised)
            .into_iter()
            .zip(places(&fine))
            .for_each(|(a, b)| assert_near(a, b));
    }
}

#[test]
fn curved_cells_have_their_exact_volume() {
    for kind in [Tet10, Tet20, Hex20, Hex27, Prism15, Prism18] {
        let mut mesh = Mesh::cuboid(kind, [1.0; 3], [1; 3]).unwrap();
        let n = kind.order() as i32;
        mesh.points_mut()
            .iter_mut()
            .for_each(|p| *p = p.map(|c| c + c.powi(n)));
        assert_near(mesh.measure(), 8.0);
    }
}

#[test]
fn lumped_measures_are_positive_and_sum_to_the_whole() {
    for kind in SOLIDS.into_iter().chain([Hex20, Prism15]) {
        let shares = Mesh::cuboid(kind, [1.0, 3.0, 2.0], [2, 1, 1])
            .unwrap()
            .point_measures();
        assert!(shares.iter().all(|&share| share > 0.0));
        assert_near(shares.iter().sum(), 6.0);
    }
    let cell = Mesh::new(
        Tet10,
        Tet10.reference_nodes(),
        &[[0, 1, 2, 3, 4, 5, 6, 7, 8, 9]],
    )
    .unwrap();
    assert_near(6.0 * cell.point_measures()[0], 1.0 / 36.0);
    assert_near(6.0 * cell.point_measures()[9], 4.0 / 27.0);
}

#[test]
fn bad_arguments_are_errors() {
    let cube = Mesh::cuboid(Tet10, [1.0; 3], [1; 3]).unwrap();
    let errors = [
        (cube.cells::<4>().err(), "tet10, with 10 nodes each, not 4"),
        (cube.boundary::<4>().err(), "has 3 corners"),
        (cube.raise_order(3).err(), "cannot be raised"),
        (
            Mesh::cuboid(Tri3, [1.0; 3], [1; 3]).err(),
            "cannot fill 3 dimensions",
        ),
        (Mesh::cuboid(Tet4, [1.0; 3], [1, 0, 1]).err(), "positive"),
        (Mesh::sheet(Tri3, [1.0, f64::NAN], [1; 2]).err(), "finite"),
        (
            Mesh::cuboid(Tet20, [1.0; 3], [usize::MAX; 3]).err(),
            "too large",
        ),
        (
            Mesh::new(Tri3, vec![[0.0; 3]; 3], &[[0, 1, 3]]).err(),
            "cell 0 uses point 3",
        ),
        (
            Mesh::new(Tri3, vec![[f64::NAN; 3]; 3], &[[0, 1, 2]]).err(),
            "point 0 is not finite",
        ),
    ];
    for (error, cause) in errors {
        assert!(error.expect(cause).to_string().contains(cause), "{cause}");
    }
}

#[test]
fn extracted_cells_keep_their_points_under_new_indices() {
    let strip = Mesh::sheet(CellKind::Quad4, [3.0, 1.0], [3, 1]).unwrap();
    let (last, points) = strip.extract(&[2]).unwrap();
    assert_eq!(points, [2, 3, 6, 7]);
    assert_eq!(last.cells::<4>().unwrap(), [[0, 1, 3, 2]]);
    assert_eq!(last.bounds(), [[2.0, 0.0, 0.0], [3.0, 1.0, 0.0]]);
    let error = strip.extract(&[3]).unwrap_err();
    assert!(error.to_string().contains("no cell 3 among 3"), "{error}");
}
