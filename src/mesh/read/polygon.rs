//! Cutting a face with many sides into triangles that stay inside it.

use symx_runtime::nalgebra::Vector3;

/// Clipping ears takes more than linear time, so faces that need it are limited in size.
const MOST_CORNERS: usize = 256;

/// The corners of the triangles, three by three.
pub(super) fn triangulate(points: &[[f64; 3]], face: &[u32]) -> Result<Vec<u32>, String> {
    let at = |node: u32| Vector3::from(points[node as usize]);
    let area = |[a, b, c]: [u32; 3]| (at(b) - at(a)).cross(&(at(c) - at(a)));
    let fan = || face[1..].array_windows().map(|&[b, c]| [face[0], b, c]);
    let normal: Vector3<f64> = fan().map(area).sum();
    let turn = |triangle| area(triangle).dot(&normal) / normal.norm_squared();
    // Corners on a straight side, give or take rounding, must not make triangles of their own.
    const STRAIGHT: f64 = 1e-10;
    if fan().all(|triangle| turn(triangle) > STRAIGHT) {
        return Ok(fan().flatten().collect());
    }
    if face.len() > MOST_CORNERS {
        return Err(format!(
            "a face that is not strictly convex has more than {MOST_CORNERS} vertices"
        ));
    }
    let (mut ring, mut triangles) = (face.to_vec(), Vec::new());
    while ring.len() >= 3 {
        let corner = |i: usize| [i + ring.len() - 1, i, i + 1].map(|i| ring[i % ring.len()]);
        let is_ear = |&i: &usize| {
            let [a, b, c] = corner(i);
            let inside = |p| {
                [[a, b, p], [b, c, p], [c, a, p]]
                    .iter()
                    .all(|&t| turn(t) >= -STRAIGHT)
            };
            turn([a, b, c]) > STRAIGHT
                && !ring.iter().any(|&p| ![a, b, c].contains(&p) && inside(p))
        };
        let ear = (0..ring.len())
            .find(is_ear)
            .ok_or("a face has zero area or crosses itself")?;
        triangles.extend(corner(ear));
        ring.remove(ear);
    }
    Ok(triangles)
}
