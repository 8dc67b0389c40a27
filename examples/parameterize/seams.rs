//! Cutting a surface of any genus open into a disc.

use std::collections::{HashMap, VecDeque};

use symx::mesh::{CellKind, Mesh};
use symx::nalgebra::Vector3;

/// A closed surface is slit towards this many far-apart points, so that it can lie flat.
const SLITS: usize = 8;

/// The mesh's surface as a disc of triangles, whose points are doubled along the seams.
///
/// Side 3t + k runs from corner k of triangle t to the next corner.
pub fn cut_open(mesh: &Mesh) -> Result<Mesh, Box<dyn std::error::Error>> {
    let corners = mesh.triangles().into_flattened();
    let next = |side: usize| side - side % 3 + (side + 1) % 3;
    let ends = |side: usize| [corners[side], corners[next(side)]].map(|point| point as usize);
    let mut side_between = HashMap::new();
    for side in 0..corners.len() {
        if side_between.insert(ends(side), side).is_some() {
            let [a, b] = ends(side);
            return Err(format!(
                "the surface branches or changes sides at the edge from point {a} to {b}"
            )
            .into());
        }
    }
    let twin = |side: usize| side_between.get(&[ends(side)[1], ends(side)[0]]).copied();

    // Triangles glued along a spanning tree form a disc.
    let (mut glued, mut reached) = (vec![false; corners.len()], vec![false; corners.len() / 3]);
    *reached.first_mut().ok_or("the mesh has no surface")? = true;
    let mut pending = VecDeque::from([0, 1, 2]);
    while let Some(side) = pending.pop_front() {
        if let Some(other) = twin(side).filter(|other| !reached[other / 3]) {
            (reached[other / 3], glued[side], glued[other]) = (true, true, true);
            pending.extend([next(other), next(next(other))]);
        }
    }
    if reached.contains(&false) {
        return Err("the surface is in several pieces: flatten them one at a time".into());
    }

    // It stays a disc while seams are zipped up from their loose ends.
    let closed = (0..corners.len()).all(|side| twin(side).is_some());
    let tips = if closed {
        far_apart(mesh.points(), &corners)
    } else {
        Vec::new()
    };
    let mut seams = vec![Vec::new(); mesh.points().len()];
    for side in (0..corners.len()).filter(|&side| !glued[side]) {
        seams[ends(side)[0]].push(side);
    }
    for start in 0..seams.len() {
        let mut point = start;
        while let [side] = seams[point][..]
            && let Some(other) = twin(side).filter(|_| !tips.contains(&point))
        {
            (glued[side], glued[other]) = (true, true);
            seams[point].clear();
            point = ends(side)[1];
            seams[point].retain(|&open| open != other);
        }
    }

    // Each fan of glued corners is one point. Fans that start at an open side are walked first.
    let (mut points, mut renumbered) = (Vec::new(), vec![u32::MAX; corners.len()]);
    for start in (0..corners.len())
        .filter(|&side| !glued[side])
        .chain(0..corners.len())
    {
        if renumbered[start] == u32::MAX {
            let mut corner = Some(start);
            while let Some(at) = corner.filter(|&at| renumbered[at] == u32::MAX) {
                renumbered[at] = points.len() as u32;
                corner = Some(next(next(at)))
                    .filter(|&side| glued[side])
                    .and_then(twin);
            }
            points.push(mesh.points()[corners[start] as usize]);
        }
    }
    Ok(Mesh::new(
        CellKind::Tri3,
        points,
        renumbered.as_chunks::<3>().0,
    )?)
}

/// Points of the surface, each the farthest from those before it.
fn far_apart(points: &[[f64; 3]], corners: &[u32]) -> Vec<usize> {
    let mut chosen = vec![corners[0] as usize];
    while chosen.len() < SLITS {
        let gap = |point: usize| {
            let distance = |&other: &usize| {
                (Vector3::from(points[point]) - Vector3::from(points[other])).norm()
            };
            chosen.iter().map(distance).fold(f64::INFINITY, f64::min)
        };
        chosen.extend(
            corners
                .iter()
                .map(|&point| point as usize)
                .max_by(|&a, &b| gap(a).total_cmp(&gap(b))),
        );
    }
    chosen
}
