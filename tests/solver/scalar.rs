//! Problems in one unknown, whose derivatives are written by hand.

use symx::{Dofs, Problem};

/// The problem of a function that gives its value and two derivatives.
pub fn problem(
    function: impl Fn(f64) -> [f64; 3] + Send + 'static,
) -> (Problem<[f64; 1]>, Dofs<1>) {
    let mut problem = Problem::<[f64; 1]>::new();
    let x = problem.add_dofs(|s| &s[..], |s| &mut s[..]);
    problem.add_direct("function", move |s, out| {
        let [value, slope, curvature] = function(s[0]);
        out.add_value(value);
        out.add_gradient((x, 0), [slope]);
        out.add_hessian((x, 0), (x, 0), [[curvature]]);
    });
    (problem, x)
}

/// (x − 1)².
pub fn parabola(x: f64) -> [f64; 3] {
    [(x - 1.0).powi(2), 2.0 * (x - 1.0), 2.0]
}
