//! The pieces of a mesh make up the whole.

use symx::mesh::{CellKind, Mesh};
use symx_petsc::{Cluster, Piece};

fn assert_tiles(cluster: &Cluster, piece: &Piece, whole: &Mesh) {
    let (cells, numbers) = (
        Vec::from_iter(whole.iter_cells()),
        piece.numbering.numbers(),
    );
    for (own, &index) in piece.mesh.iter_cells().zip(&piece.cells) {
        assert!(
            own.iter()
                .map(|&point| numbers[point as usize] as u32)
                .eq(cells[index as usize].iter().copied())
        );
    }
    for (point, &number) in piece.mesh.points().iter().zip(numbers) {
        assert_eq!(*point, whole.points()[number as usize]);
    }
    for cell in 0..cells.len() as u64 {
        assert_eq!(
            cluster.sum(piece.cells.contains(&cell).into()).unwrap(),
            1.0
        );
    }
    assert_eq!(piece.numbering.total(), whole.points().len());
    let found = piece.find(&[0, whole.points().len() as u32]);
    assert_eq!(found, Vec::from_iter(numbers.contains(&0).then_some(0)));
}

on_ranks!(built_pieces_are_those_of_the_whole_box, |cluster| {
    for (kind, cells) in [
        (CellKind::Tet4, [3, 2, 4]),
        (CellKind::Tet20, [2, 3, 1]),
        (CellKind::Hex8, [1; 3]),
    ] {
        let piece = cluster.cuboid(kind, [0.3, 2.0, 7.0], cells).unwrap();
        assert_tiles(
            cluster,
            &piece,
            &Mesh::cuboid(kind, [0.3, 2.0, 7.0], cells).unwrap(),
        );
    }
    for cells in [[0, 1, 1], [usize::MAX; 3], [1, 1, 1 + cluster.rank()]] {
        assert!(cluster.cuboid(CellKind::Tet4, [1.0; 3], cells).is_err());
    }
});

on_ranks!(
    a_divided_mesh_has_even_pieces_with_small_borders,
    |cluster| {
        let whole = Mesh::cuboid(CellKind::Tet4, [1.0; 3], [12, 2, 2]).unwrap();
        let piece = cluster.divide(&whole).unwrap();
        assert_tiles(cluster, &piece, &whole);
        let ranks = cluster.ranks() as f64;
        assert!((piece.cells.len() as f64 * ranks / 288.0 - 1.0).abs() < 0.1);
        // A cut across the bar has nine points.
        let copies = cluster.sum(piece.mesh.points().len() as f64).unwrap() - 117.0;
        assert!(copies <= 18.0 * (ranks - 1.0), "{copies}");

        for cells in [1, 2, 4] {
            let few = Mesh::cuboid(CellKind::Hex8, [1.0; 3], [cells, 1, 1]).unwrap();
            assert_tiles(cluster, &cluster.divide(&few).unwrap(), &few);
        }
        let other = Mesh::cuboid(CellKind::Hex8, [1.0; 3], [1 + cluster.rank(); 3]).unwrap();
        assert!(
            cluster
                .divide(&other)
                .unwrap_err()
                .to_string()
                .contains("different meshes")
        );
    }
);
