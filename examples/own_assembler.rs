//! Hands the element matrices to an assembler and a solver of your own.
//!
//! A soap film spans a warped square wire. symx differentiates each triangle's area; this file sums
//! the triangles into a banded matrix, and takes Newton steps with a banded elimination.

use symx::prelude::*;

energy! {
    /// The area of a triangle with these heights over these points of the plane.
    fn area(#[dof] height: [Scalar; 3], plan: [Vec2; 3]) -> Scalar {
        let corner = |k: usize| Vec3::new(plan[k].x, plan[k].y, height[k]);
        0.5 * (corner(1) - corner(0)).cross(corner(2) - corner(0)).norm()
    }
}

/// The nodes along one side.
const SIDE: usize = 33;
/// How far from the diagonal the matrix reaches.
const BAND: usize = SIDE + 1;

struct Film {
    height: Vec<f64>,
    plan: Vec<[f64; 2]>,
    triangles: Vec<[u32; 3]>,
}

/// Scherk's minimal surface, which the film must find from its rim alone.
fn scherk([x, y]: [f64; 2]) -> f64 {
    (y.cos() / x.cos()).ln()
}

fn on_rim(node: usize) -> bool {
    [node % SIDE, node / SIDE]
        .iter()
        .any(|&k| k == 0 || k == SIDE - 1)
}

fn film() -> Film {
    let along = |k: usize| 2.0 * k as f64 / (SIDE - 1) as f64 - 1.0;
    let plan =
        Vec::from_iter((0..SIDE * SIDE).map(|node| [along(node % SIDE), along(node / SIDE)]));
    let start = |(node, &[x, y]): (usize, &[f64; 2])| match on_rim(node) {
        true => scherk([x, y]),
        false => 0.6 * (x * x - y * y),
    };
    let side = SIDE as u32;
    let corners = (0..side * (side - 1)).filter(|node| node % side != side - 1);
    let halves = |n: u32| [[n, n + 1, n + side + 1], [n, n + side + 1, n + side]];
    Film {
        height: plan.iter().enumerate().map(start).collect(),
        triangles: corners.flat_map(halves).collect(),
        plan,
    }
}

/// Solves a positive definite system in place. `rows[i][k]` is the entry (i, i + k).
fn solve(mut rows: Vec<[f64; BAND + 1]>, right: &mut [f64]) {
    let n = right.len();
    for i in 0..n {
        let pivot = rows[i];
        for k in 1..=BAND.min(n - 1 - i) {
            let factor = pivot[k] / pivot[0];
            (k..=BAND).for_each(|j| rows[i + k][j - k] -= factor * pivot[j]);
            right[i + k] -= factor * right[i];
        }
    }
    for i in (0..n).rev() {
        let known: f64 = rows[i][1..]
            .iter()
            .zip(&right[i + 1..])
            .map(|(a, x)| a * x)
            .sum();
        right[i] = (right[i] - known) / rows[i][0];
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut film, mut problem) = (film(), Problem::<Film>::new());
    let height = problem.add_dofs(|s| &s.height, |s| &mut s.height);
    let area = problem.add(area::Energy, move |s| area::Inputs {
        height: height.at(&s.triangles),
        plan: at(&s.plan, &s.triangles),
    });

    for step in 0..20 {
        let mut rows = vec![[0.0; BAND + 1]; film.height.len()];
        let (mut total, mut gradient) = (0.0, vec![0.0; rows.len()]);
        problem.for_each_element(&film, area, |element| {
            total += element.value;
            let free = || {
                element
                    .dofs
                    .iter()
                    .enumerate()
                    .filter(|&(_, &dof)| !on_rim(dof))
            };
            for (i, &row) in free() {
                gradient[row] += element.gradient[i];
                for (j, &column) in free().filter(|&(_, &column)| column >= row) {
                    rows[row][column - row] += element.hessian[i * element.dofs.len() + j];
                }
            }
        })?;

        let force = gradient.iter().fold(0.0, |most, g| g.abs().max(most));
        println!("step {step}: area {total:.12}, largest force {force:.1e}");
        if force < 1e-12 {
            let misses = film
                .height
                .iter()
                .zip(&film.plan)
                .map(|(z, &p)| (z - scherk(p)).abs());
            println!(
                "distance from Scherk's surface: {:.1e}",
                misses.fold(0.0, f64::max)
            );
            return Ok(());
        }
        (0..rows.len())
            .filter(|&node| on_rim(node))
            .for_each(|node| rows[node][0] = 1.0);
        solve(rows, &mut gradient);
        film.height
            .iter_mut()
            .zip(gradient)
            .for_each(|(z, dz)| *z -= dz);
    }
    Err("Newton's method did not converge".into())
}
