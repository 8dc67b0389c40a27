//! Closed-form derivatives of Stable Neo-Hookean tets, a batch at a time.

use std::array::from_fn;

use super::vector::{Vector, dot, fma, three};
use crate::elements::{ALPHA, LAMBDA, MU, Mesh};

type M3<V> = [[V; 3]; 3];
type M9<V> = [[V; 9]; 9];

#[inline(always)]
fn cofactor<V: Vector>(m: &M3<V>) -> M3<V> {
    three!(i => three!(j => {
        let (u, v, k, l) = (&m[(i + 1) % 3], &m[(i + 2) % 3], (j + 1) % 3, (j + 2) % 3);
        fma(u[k], v[l], V::ZERO - u[l] * v[k])
    }))
}

/// Clamps the eigenvalues at 0, by cyclic Jacobi in rounds of four disjoint rotations.
#[inline(always)]
fn project<V: Vector>(a: &mut M9<V>) {
    let mut u: M9<V> = from_fn(|i| from_fn(|j| V::splat((i == j) as u8 as f64)));
    for _sweep in 0..30 {
        let (mut diagonal, mut off) = (V::ZERO, V::ZERO);
        for (i, row) in a.iter().enumerate() {
            diagonal = fma(row[i], row[i], diagonal);
            for &x in &row[..i] {
                off = fma(x, x, off);
            }
        }
        if (0..V::L).all(|l| off.lanes()[l] <= 1e-22 * diagonal.lanes()[l]) {
            break;
        }
        for round in 0..9 {
            let mut turns = [(0, 0, V::ZERO, V::ZERO, V::ZERO); 4];
            for (k, turn) in turns.iter_mut().enumerate() {
                let (p, q) = ((round + k + 1) % 9, (round + 8 - k) % 9);
                let (x, d) = (a[p][q], V::splat(0.5) * (a[q][q] - a[p][p]));
                let r = fma(d, d, fma(x, x, V::splat(1e-300)));
                let t = x / (d + V::from_fn(|l| r.lanes()[l].sqrt().copysign(d.lanes()[l])));
                let c = V::splat(1.0) / fma(t, t, V::splat(1.0)).map(f64::sqrt);
                *turn = (p, q, c, t * c, t * x);
            }
            for &(p, q, c, s, shift) in &turns {
                let (pp, qq, minus) = (a[p][p] - shift, a[q][q] + shift, V::ZERO - s);
                for k in 0..9 {
                    let (x, y) = (a[p][k], a[q][k]);
                    let (x, y) = (fma(minus, y, c * x), fma(s, x, c * y));
                    (a[p][k], a[q][k], a[k][p], a[k][q]) = (x, y, x, y);
                    let (x, y) = (u[p][k], u[q][k]);
                    (u[p][k], u[q][k]) = (fma(minus, y, c * x), fma(s, x, c * y));
                }
                (a[p][p], a[q][q], a[p][q], a[q][p]) = (pp, qq, V::ZERO, V::ZERO);
            }
        }
    }
    let kept: [V; 9] = from_fn(|k| a[k][k].map(|x| x.max(0.0)));
    for i in 0..9 {
        let mut row = [V::ZERO; 9];
        for k in 0..9 {
            let w = kept[k] * u[k][i];
            for j in 0..9 {
                row[j] = fma(w, u[k][j], row[j]);
            }
        }
        a[i] = row;
    }
}

/// Scratch and results of a batch. `hessian[m][n]` is set for m <= n only.
pub struct Batch<V, const N: usize, const Q: usize> {
    b: [[[V; 3]; Q]; N],
    stress: [M3<V>; Q],
    tangent: [M9<V>; Q],
    bta: [[[V; 9]; 3]; Q],
    pub energy: V,
    pub gradient: [[V; 3]; N],
    pub hessian: [[M3<V>; N]; N],
}

impl<V: Vector, const N: usize, const Q: usize> Batch<V, N, Q> {
    pub fn new() -> Self {
        Self {
            b: [[[V::ZERO; 3]; Q]; N],
            stress: [[[V::ZERO; 3]; 3]; Q],
            tangent: [[[V::ZERO; 9]; 9]; Q],
            bta: [[[V::ZERO; 9]; 3]; Q],
            energy: V::ZERO,
            gradient: [[V::ZERO; 3]; N],
            hessian: [[[[V::ZERO; 3]; 3]; N]; N],
        }
    }

    /// Gathers and evaluates up to L elements; spare lanes repeat the last one.
    #[inline(always)]
    pub fn run(&mut self, mesh: &Mesh<N, Q>, tets: &[[u32; N]], projected: bool) {
        V::outlined(
            #[inline(always)]
            || self.evaluate(mesh, tets, projected),
        );
    }

    #[inline(always)]
    fn evaluate(&mut self, mesh: &Mesh<N, Q>, tets: &[[u32; N]], projected: bool) {
        let (mut rest, mut x) = ([[V::ZERO; 3]; N], [[V::ZERO; 3]; N]);
        let lanes: [&[u32; N]; 8] = from_fn(|l| &tets[(l % V::L).min(tets.len() - 1)]);
        for n in 0..N {
            let r: [&[f64; 3]; 8] = from_fn(|l| &mesh.rest[lanes[l][n] as usize]);
            let p: [&[f64; 3]; 8] = from_fn(|l| &mesh.x[lanes[l][n] as usize]);
            rest[n] = three!(i => V::from_fn(|l| r[l][i]));
            x[n] = three!(i => V::from_fn(|l| p[l][i]));
        }
        self.energy = V::ZERO;
        for q in 0..Q {
            let (mut jacobian, mut f) = ([[V::ZERO; 3]; 3], [[V::ZERO; 3]; 3]);
            for n in 0..N {
                let dn = three!(j => V::splat(mesh.dn[q][n][j]));
                jacobian = three!(i => three!(j => fma(rest[n][i], dn[j], jacobian[i][j])));
            }
            let c = cofactor(&jacobian);
            let det = dot(&jacobian[0], &c[0]);
            let (volume, scale) = (V::splat(mesh.weights[q]) * det, V::splat(1.0) / det);
            let inverse_t = three!(i => three!(j => c[i][j] * scale));
            for n in 0..N {
                let dn = three!(j => V::splat(mesh.dn[q][n][j]));
                let b = three!(j => dot(&inverse_t[j], &dn));
                f = three!(i => three!(j => fma(x[n][i], b[j], f[i][j])));
                self.b[n][q] = b;
            }
            self.material(q, &f, volume);
            if projected {
                V::outlined(
                    #[inline(always)]
                    || project(&mut self.tangent[q]),
                );
            }
        }
        for m in 0..N {
            self.contract(m);
        }
    }

    /// Stable Neo-Hookean energy, stress and tangent, all times the volume.
    #[inline(always)]
    fn material(&mut self, q: usize, f: &M3<V>, volume: V) {
        let c = cofactor(f);
        let excess = dot(&f[0], &c[0]) - V::splat(ALPHA);
        let ic = dot(&f[0], &f[0]) + dot(&f[1], &f[1]) + dot(&f[2], &f[2]);
        let (mu, lambda, ic1) = (
            V::splat(MU) * volume,
            V::splat(LAMBDA) * volume,
            ic + V::splat(1.0),
        );
        let (r, pressure) = (V::splat(1.0) / ic1, lambda * excess);
        let (shear, bend) = (mu * ic * r, (mu + mu) * r * r);
        self.stress[q] = three!(i => three!(j => fma(shear, f[i][j], pressure * c[i][j])));
        let a = &mut self.tangent[q];
        three!(i => three!(j => {
            let (bf, lc) = (bend * f[i][j], lambda * c[i][j]);
            three!(k => three!(l => if 3 * i + j <= 3 * k + l {
                let mut v = fma(bf, f[k][l], lc * c[k][l]);
                if i == k && j == l {
                    v = v + shear;
                } else if i != k && j != l {
                    // The Hessian of det F: eps_ikm eps_jln F_mn.
                    let even = ((i + 1) % 3 == k) == ((j + 1) % 3 == l);
                    let signed = if even { pressure } else { V::ZERO - pressure };
                    v = fma(signed, f[3 - i - k][3 - j - l], v);
                }
                (a[3 * i + j][3 * k + l], a[3 * k + l][3 * i + j]) = (v, v);
            }))
        }));
        let twice = fma(mu, ic - V::splat(3.0) - ic1.map(f64::ln), pressure * excess);
        self.energy = fma(V::splat(0.5), twice, self.energy);
    }

    /// Block row m of B^T P and of the upper triangle of B^T A B; sums over Q stay in registers.
    #[inline(always)]
    fn contract(&mut self, m: usize) {
        let (mut g, t) = ([V::ZERO; 3], &mut self.bta);
        for q in 0..Q {
            let (b, a) = (self.b[m][q], &self.tangent[q]);
            g = three!(i => g[i] + dot(&self.stress[q][i], &b));
            for i in 0..3 {
                for k in 0..9 {
                    t[q][i][k] = dot(&[a[3 * i][k], a[3 * i + 1][k], a[3 * i + 2][k]], &b);
                }
            }
        }
        self.gradient[m] = g;
        for n in m..N {
            let mut h = [[V::ZERO; 3]; 3];
            for (t, b) in t.iter().zip(&self.b[n]) {
                three!(l => h = three!(i => three!(k => fma(t[i][3 * k + l], b[l], h[i][k]))));
            }
            self.hessian[m][n] = h;
        }
    }
}
