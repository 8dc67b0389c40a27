//! Turns the pairs within reach into the elements of the barrier.
//!
//! An element measures its distance with three vectors: r from a line or a plane, and u and v
//! along it. Any such vectors give the same energy. Orthogonal ones give a Hessian that is
//! projected in closed form, several times faster than by iteration.

use super::anchor::Anchor;
use super::detection::{Feature, Shape};
use super::fields::Field;
use super::forecast::{Forecasts, GOLDEN, Key, look_up};
use super::kernels::Gap;
use super::law::Law;
use super::proximity::Proximity;
use super::stencil::{Stencil, Stencils};
use super::touch::{Pair, Place, Touch, Touches};
use super::{GRAIN, Vec3, across};
use symx_runtime::__private::{join, map as each_task, widest};

/// Below this sin² of their angle, what is left of v across u would be mostly rounding.
const SHEARABLE: f64 = 1e-8;
const NO_POINT: u32 = u32::MAX;
const VACANT: u32 = u32::MAX;

/// Which distance an element measures.
#[derive(Clone, Copy)]
enum Measure {
    /// ‖r‖.
    Point,
    /// From the line along u.
    Line,
    /// From the plane of u and v.
    Span,
    /// From the plane across u.
    Plane,
}

/// The straight line that stands for an element's force in a Newton step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spring {
    key: Key,
    force: f64,
    stiffness: f64,
    /// The force at the end of the last step.
    foreseen: f64,
}

/// The elements, by the kernel that they need.
#[derive(Clone, Debug, Default)]
pub(crate) struct Elements {
    /// The usual pairs: a point against a point or a line, and anything against a plane of u and v.
    pub edges: Stencils<3, 2, Gap, Spring>,
    pub faces: Stencils<4, 3, Gap, Spring>,
    /// All others. A rigid body takes four nodes, and what it meets one to four.
    pub medium: Stencils<6, 3, Gap, Spring>,
    pub wide: Stencils<8, 3, Gap, Spring>,
}

impl Elements {
    /// Adds the element of a touch with this `stiffness`, its key and the force that was foreseen
    /// for it. Returns its normal force.
    #[inline(always)]
    fn push(
        &mut self,
        (proximity, law): (&Proximity, &Law),
        (touch, stiffness): (&Touch, f64),
        (key, foreseen): (Key, Option<f64>),
        nodes: &[Vec3],
    ) -> f64 {
        let mut stencil = Stencil::new();
        let measure = match proximity.anchors(&touch.pair) {
            Ok(anchors) => between(touch, &anchors, nodes, &mut stencil),
            Err((point, field)) => to_field(field, &point, nodes, &mut stencil),
        };
        let [force, tangent] = law.slopes(touch).map(|x| x * stiffness);
        // Such an r does not run along the normal, so nothing is foreseen from it.
        let foreseen = foreseen.filter(|_| !matches!(measure, Measure::Plane));
        let spring = Spring {
            key,
            force,
            stiffness: foreseen.map_or(tangent, |foreseen| {
                secant(touch, [force, tangent], foreseen / force)
            }),
            foreseen: force,
        };
        let data = Gap {
            from_plane: matches!(measure, Measure::Span | Measure::Plane),
            is_spanned: matches!(measure, Measure::Line | Measure::Span),
            thickness: touch.thickness,
            threshold: touch.threshold,
            stiffness,
            reach: touch.reach,
            gap: touch.gap(),
            added: spring.stiffness - tangent,
        };
        match (measure, touch.is_mollified(), stencil.count) {
            (Measure::Point | Measure::Line, false, ..=3) => {
                self.edges.push_noted(&stencil, data, spring)
            }
            (Measure::Span, false, ..=4) => self.faces.push_noted(&stencil, data, spring),
            (_, _, ..=6) => self.medium.push_noted(&stencil, data, spring),
            _ => self.wide.push_noted(&stencil, data, spring),
        }
        force * touch.fade
    }
}

/// Evaluates an expression for each list of some [`Elements`].
macro_rules! each_list {
    ($elements:expr => $list:ident; $body:expr) => {
        each_list!($elements => $list; $body; edges faces medium wide)
    };
    ($elements:expr => $list:ident; $body:expr; $($field:ident)+) => {$({
        let $list = &mut $elements.$field;
        $body
    })+};
}

/// One of the touches that have the same closest features, which stands for them all.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Distinct {
    pub place: Place,
    /// The sums of their stiffnesses and of their normal forces.
    stiffness: f64,
    pub force: f64,
}

/// The barrier's elements at one state.
#[derive(Clone, Debug, Default)]
pub(crate) struct Barriers {
    pub elements: Elements,
    /// One for each element.
    pub distinct: Vec<Distinct>,
    /// A hash table from closest features to their place among the like ones.
    table: Vec<u32>,
    /// The elements that each task has made.
    pieces: Vec<Elements>,
    forecasts: Forecasts<f64>,
    /// Whether some pairs are left out for now, whose forecasts must last.
    pub is_confined: bool,
}

impl Barriers {
    pub fn lay_out(&mut self, proximity: &Proximity, law: &Law, touches: &Touches, nodes: &[Vec3]) {
        self.merge(touches);
        let tasks = self.distinct.chunks_mut(GRAIN);
        self.pieces.resize_with(tasks.len(), Elements::default);
        each_task(tasks.zip(&mut self.pieces), |_, (distinct, piece)| {
            each_list!(piece => list; list.clear());
            let forecasts = look_up(
                &self.forecasts,
                distinct.iter().map(|one| touches.at(one.place)),
            );
            widest!(for (one, forecast) in distinct.iter_mut().zip(forecasts) {
                let pair = (touches.at(one.place), one.stiffness);
                one.force = piece.push((proximity, law), pair, forecast, nodes);
            });
        });
        let (all, pieces) = (&mut self.elements, &self.pieces);
        let edges = || {
            all.edges
                .concatenate(pieces.iter().map(|piece| &piece.edges))
        };
        let others = || {
            all.faces
                .concatenate(pieces.iter().map(|piece| &piece.faces));
            all.medium
                .concatenate(pieces.iter().map(|piece| &piece.medium));
            all.wide.concatenate(pieces.iter().map(|piece| &piece.wide));
        };
        join(pieces.len() > 1, edges, others);
    }

    /// Notes the forces that the springs have after the `steps` from `nodes`.
    pub fn foresee(&mut self, nodes: &[Vec3], steps: &[Vec3]) {
        if !self.is_confined {
            self.forecasts.clear();
        }
        each_list!(self.elements => list; {
            list.update(|r, _, spring| {
                let widening = r.at(nodes).normalize().dot(&r.change(steps));
                spring.foreseen = spring.force - spring.stiffness * widening;
            });
            (self.forecasts).extend(list.notes.iter().map(|spring| (spring.key, spring.foreseen)));
        });
    }

    /// All the primitives round a vertex or an edge can be closest there. One element serves them.
    ///
    /// A batch pays for every branch that any of its elements takes, so like ones stay together.
    fn merge(&mut self, touches: &Touches) {
        let size = (2 * touches.len()).next_power_of_two();
        self.table.clear();
        self.table.resize(size, VACANT);
        self.distinct.clear();
        let (mut shared, mut mollified) = (Vec::<([u32; 3], f64, Distinct)>::new(), Vec::new());
        for (list, touches) in (0..).zip(&touches.0) {
            for (index, touch) in (0..).zip(touches) {
                let own = Distinct {
                    place: [list, index],
                    stiffness: touch.stiffness,
                    force: 0.0,
                };
                match shared_features(touch) {
                    _ if touch.gap() >= touch.reach => {}
                    _ if touch.is_mollified() => mollified.push(own),
                    None => self.distinct.push(own),
                    Some(key) => {
                        let mix = |hash: u64, &v| (hash ^ u64::from(v)).wrapping_mul(GOLDEN);
                        let mut slot = (key.iter().fold(0, mix) >> 32) as usize & (size - 1);
                        while (shared.get(self.table[slot] as usize))
                            .is_some_and(|&(other, reach, _)| other != key || reach != touch.reach)
                        {
                            slot = (slot + 1) & (size - 1);
                        }
                        match shared.get_mut(self.table[slot] as usize) {
                            Some((.., first)) => first.stiffness += touch.stiffness,
                            None => {
                                self.table[slot] = shared.len() as u32;
                                shared.push((key, touch.reach, own));
                            }
                        }
                    }
                }
            }
        }
        for are_points in [false, true] {
            let like = shared
                .iter()
                .filter(|(key, ..)| (key[0] == NO_POINT) == are_points);
            self.distinct.extend(like.map(|&(.., one)| one));
        }
        self.distinct.extend(mollified);
    }
}

/// The point, if the other feature is an edge, and the ends of that edge or else the two points.
fn shared_features(touch: &Touch) -> Option<[u32; 3]> {
    let Pair::Primitives(_, vertices) = touch.pair else {
        return None;
    };
    let (point, a, b) = match touch.closest.feature {
        Feature::PointPoint(a, b) => (NO_POINT, vertices[a], vertices[b]),
        Feature::PointEdge(p, [a, b]) => (vertices[p], vertices[a], vertices[b]),
        Feature::PointTriangle | Feature::EdgeEdge => return None,
    };
    Some([point, a.min(b), a.max(b)])
}

/// Sets the vectors of two primitives. For mollified edges, u × v is that of the edges.
#[inline(always)]
fn between(
    touch: &Touch,
    anchors: &[Anchor; 4],
    nodes: &[Vec3],
    stencil: &mut Stencil<3>,
) -> Measure {
    let (measure, edges) = match touch.closest.feature {
        Feature::PointPoint(..) => (Measure::Point, [[1, 0], [3, 2]]),
        Feature::PointEdge(p, [a, b]) => (Measure::Line, [[b, a], [p ^ 1, p]]),
        Feature::PointTriangle => (Measure::Span, [[2, 1], [3, 1]]),
        Feature::EdgeEdge => (Measure::Span, [[1, 0], [3, 2]]),
    };
    let needed = if touch.is_mollified() {
        2
    } else {
        measure as usize
    };
    let mut weights = [[0.0; 4]; 2];
    for (weights, [to, from]) in weights.iter_mut().zip(edges).take(needed) {
        (weights[to], weights[from]) = (1.0, -1.0);
    }
    let mut shear = 0.0;
    if needed == 2 {
        let point = |i: usize| anchors[i].at(nodes);
        let edge = |[to, from]: [usize; 2]| point(to) - point(from);
        let (u, v) = (edge(edges[0]), edge(edges[1]));
        if u.cross(&v).norm_squared() > SHEARABLE * u.norm_squared() * v.norm_squared() {
            shear = u.dot(&v) / u.norm_squared();
        }
    }
    for (i, anchor) in anchors.iter().enumerate() {
        let (r, u, v) = (touch.closest.weights[i], weights[0][i], weights[1][i]);
        stencil.add_to_all([r, u, v - shear * u], anchor);
    }
    measure
}

/// Sets the vectors of a vertex and a field.
fn to_field(field: &Field, vertex: &Anchor, nodes: &[Vec3], stencil: &mut Stencil<3>) -> Measure {
    let (offset, axis) = (
        vertex.at(nodes) - field.origin.at(nodes),
        field.axis.at(nodes),
    );
    stencil.add_difference(0, vertex, &field.origin);
    match (field.shape, field.axis) {
        (Shape::Sphere, _) => Measure::Point,
        (Shape::Cylinder, _) => {
            stencil.add_to_all(
                [-axis.dot(&offset) / axis.norm_squared(), 1.0, 0.0],
                &field.axis,
            );
            Measure::Line
        }
        (Shape::Plane, Anchor::Fixed(_)) => {
            let [u, v] = across(&axis.normalize());
            stencil.add_to_all([-u.dot(&offset), 1.0, 0.0], &Anchor::Fixed(u));
            stencil.add_to_all([-v.dot(&offset), 0.0, 1.0], &Anchor::Fixed(v));
            Measure::Span
        }
        // A frame that strains would turn such tangents away from the axis.
        (Shape::Plane, _) => {
            stencil.add(1, 1.0, &field.axis);
            Measure::Plane
        }
    }
}

/// About the slope of the secant from a pair's `force`, where the slope is `tangent`, to the gap at
/// which it has a `share` of that force.
///
/// It takes the force for an exponential of the gap, but for one that falls no slower than the
/// square of the depth in the barrier, as the true one does.
#[inline]
fn secant(touch: &Touch, [force, tangent]: [f64; 2], share: f64) -> f64 {
    let share = share.clamp(0.01, 30.0);
    if (share - 1.0).abs() > 1e-3 && tangent.is_normal() {
        let exponential = tangent * (share - 1.0) / share.ln();
        let square = force * (1.0 + share.sqrt()) / (touch.reach - touch.gap());
        if share < 1.0 {
            exponential.max(square)
        } else {
            exponential.min(tangent * share.sqrt().midpoint(1.0))
        }
    } else {
        tangent
    }
}
