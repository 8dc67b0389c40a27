//! What the turning of singular vectors adds to the Hessian of f(σ).
//!
//! With M = Uᵀ dF V and fᵢ = ∂f/∂σᵢ, the second differential Σ fᵢ d²σᵢ is a sum of squares:
//!
//! | Mode | Direction | Stiffness | Limit |
//! | --- | --- | --- | --- |
//! | twist | (Mᵢⱼ − Mⱼᵢ)/√2 | (fᵢ + fⱼ)/(σᵢ + σⱼ) | ½(fᵢᵢ + fⱼⱼ) + fᵢⱼ |
//! | flip | (Mᵢⱼ + Mⱼᵢ)/√2 | (fᵢ − fⱼ)/(σᵢ − σⱼ) | ½(fᵢᵢ + fⱼⱼ) − fᵢⱼ |
//! | normal (3×2) | M₂ᵢ | fᵢ/σᵢ | fᵢᵢ |
//!
//! Eigenvalues have the flips alone. See Smith, de Goes and Kim, "Analytic Eigensystems for
//! Isotropic Distortion Energies" (2019).

use std::f64::consts::FRAC_1_SQRT_2;

use super::{Derivatives, Deriver};
use crate::Error;
use crate::graph::{Graph, Id, Node, Routine, Spectral, Unary};

/// Below this relative gap the limit, with error gap², beats the quotient, with error ε/gap.
const NEAR: f64 = 1e-5;
/// The limit stands only where it explains the numerator this well, as it does for a symmetric f.
const CONSISTENT: f64 = 1e-9;

/// A call that decomposes a matrix.
pub(crate) struct Decomposition {
    call: Id,
    kind: Spectral,
    rows: usize,
    cols: usize,
}

/// The second derivatives of f(σ(F)), in the basis of the singular vectors.
pub(crate) struct Curvature {
    /// Where the energy uses the decomposition at all.
    pub(crate) when: Id,
    /// F, column by column.
    pub(crate) entries: Vec<Id>,
    /// ∂²f/∂σ².
    pub(crate) scaling: Vec<Vec<Id>>,
    /// ∂σᵢ/∂F.
    pub(crate) slopes: Vec<Vec<Id>>,
    /// Each mode's stiffness, and its direction in F.
    pub(crate) modes: Vec<(Id, Vec<Id>)>,
}

impl Decomposition {
    pub(crate) fn new(graph: &Graph, call: Id) -> Self {
        let Node::Call(Routine::Decompose { kind, rows, cols }, _) = graph.node(call) else {
            unreachable!("only a decomposition has results with derivatives")
        };
        Self {
            call,
            kind,
            rows: rows.into(),
            cols: cols.into(),
        }
    }

    /// uᵢ vⱼᵀ, column by column.
    pub(super) fn mode(&self, g: &mut Graph, i: usize, j: usize) -> Vec<Id> {
        let Self {
            call,
            kind,
            rows,
            cols,
        } = *self;
        let u = cols;
        let v = if kind == Spectral::Symmetric {
            u
        } else {
            u + rows * rows
        };
        let entry = |k: usize| {
            let left = g.part(call, u + i * rows + k % rows);
            let right = g.part(call, v + j * cols + k / rows);
            g.mul(left, right)
        };
        (0..rows * cols).map(entry).collect()
    }
}

impl Deriver<'_> {
    /// The curvature of a decomposition whose values have the given adjoints.
    pub(crate) fn curvature(
        &mut self,
        call: Id,
        adjoints: &Derivatives,
    ) -> Result<Curvature, Error> {
        let decomposition = Decomposition::new(self.graph, call);
        let n = decomposition.cols;
        let sigma: Vec<Id> = (0..n).map(|i| self.graph.part(call, i)).collect();
        let guards = sigma.iter().filter_map(|&s| adjoints.get(s));
        let when = guards.fold(Id::FALSE, |any, adjoint| self.graph.or(any, adjoint.when));
        let f: Vec<Id> = sigma
            .iter()
            .map(|&s| adjoints.masked(self.graph, s))
            .collect();
        let ff = sigma
            .iter()
            .map(|&s| self.by_node(&f, s))
            .collect::<Result<Vec<_>, _>>()?;

        let g = &mut *self.graph;
        let size = magnitude(g, &sigma);
        let mut modes = Vec::new();
        for i in 0..n {
            for j in i + 1..n {
                let (ij, ji) = (decomposition.mode(g, i, j), decomposition.mode(g, j, i));
                let (slopes, bends) = (
                    magnitude(g, &[f[i], f[j]]),
                    magnitude(g, &[ff[i][i], ff[j][j], ff[i][j]]),
                );
                let scale = g.inner([(slopes, Id::ONE), (bends, size)]);
                let signs: &[f64] = if decomposition.kind == Spectral::Symmetric {
                    &[-1.0]
                } else {
                    &[-1.0, 1.0]
                };
                for &sign in signs {
                    let [plus, minus, half, unit] =
                        [sign, -sign, 0.5, FRAC_1_SQRT_2].map(|c| g.constant(c));
                    let numerator = g.inner([(f[i], Id::ONE), (f[j], plus)]);
                    let gap = g.inner([(sigma[i], Id::ONE), (sigma[j], plus)]);
                    let limit = g.inner([(ff[i][i], half), (ff[j][j], half), (ff[i][j], plus)]);
                    let direction = ij.iter().zip(&ji).map(|(&a, &b)| {
                        let sum = g.inner([(a, Id::ONE), (b, minus)]);
                        g.mul(unit, sum)
                    });
                    let direction = direction.collect();
                    modes.push((
                        quotient_or_limit(g, numerator, gap, limit, size, scale),
                        direction,
                    ));
                }
            }
            for normal in n..decomposition.rows {
                let (slope, bend) = (magnitude(g, &[f[i]]), magnitude(g, &[ff[i][i]]));
                let scale = g.inner([(slope, Id::ONE), (bend, size)]);
                let stiffness = quotient_or_limit(g, f[i], sigma[i], ff[i][i], size, scale);
                modes.push((stiffness, decomposition.mode(g, normal, i)));
            }
        }
        let slopes = (0..n).map(|i| decomposition.mode(g, i, i)).collect();
        Ok(Curvature {
            when,
            entries: g.arguments(call),
            scaling: ff,
            slopes,
            modes,
        })
    }
}

/// Σ |xᵢ|.
fn magnitude(g: &mut Graph, numbers: &[Id]) -> Id {
    numbers.iter().fold(Id::ZERO, |total, &x| {
        let size = g.unary(Unary::Abs, x);
        g.add(total, size)
    })
}

/// `numerator / gap`, or `limit` where both vanish. `size` and `scale` are their natural sizes.
/// Where only the gap vanishes the energy has a kink, and the limit keeps the result finite.
fn quotient_or_limit(g: &mut Graph, numerator: Id, gap: Id, limit: Id, size: Id, scale: Id) -> Id {
    let expected = g.mul(limit, gap);
    let excess = g.sub(numerator, expected);
    let mut within = |x: Id, factor: f64, of: Id| {
        let (distance, bound) = (g.unary(Unary::Abs, x), g.times(factor, of));
        g.less_equal(distance, bound)
    };
    let (near, tied) = (
        within(gap, NEAR, size),
        within(gap, 4.0 * f64::EPSILON, size),
    );
    let consistent = within(excess, CONSISTENT, scale);
    let removable = g.and(near, consistent);
    let (use_limit, quotient) = (g.or(removable, tied), g.div(numerator, gap));
    g.select(use_limit, limit, quotient)
}
