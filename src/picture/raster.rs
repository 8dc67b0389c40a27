//! Perspective projection, and which triangle is nearest along each of a grid of rays.

use symx_runtime::nalgebra::Matrix3;

use super::Vec3;
use super::frame::{Frame, Triangle};

/// A pinhole with a grid of samples. In its own axes x is right, y is down and z is ahead.
#[derive(Clone, Copy)]
pub(super) struct Projection {
    pub(super) eye: Vec3,
    /// From the world's axes to its own.
    pub(super) rotation: Matrix3<f64>,
    pub(super) size: [usize; 2],
    /// The focal length, in samples.
    pub(super) focal: f64,
}

/// The nearest triangle at a sample.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    /// Infinite if there is none.
    pub(super) depth: f64,
    pub(super) triangle: usize,
}

impl Projection {
    /// Looks along `ahead` from the origin, with `up` as upright as it can be.
    pub(super) fn new(ahead: Vec3, up: Vec3, size: [usize; 2], degrees: f64) -> Self {
        let ahead = ahead.normalize();
        let beside = |up: Vec3| ahead.cross(&up.normalize()).try_normalize(1e-6);
        let right = beside(up).or(beside(Vec3::y())).unwrap_or(Vec3::x());
        let rotation = Matrix3::from_columns(&[right, ahead.cross(&right), ahead]).transpose();
        let focal = size[1] as f64 / 2.0 / (degrees.to_radians() / 2.0).tan();
        Self {
            eye: Vec3::zeros(),
            rotation,
            size,
            focal,
        }
    }

    /// Moves the eye to the nearest place from which all the points are seen, with a margin.
    pub(super) fn fit(mut self, points: impl Iterator<Item = Vec3>) -> Self {
        // Each side of the view's pyramid is pushed in until it touches a point.
        let slopes = self
            .size
            .map(|samples| 0.9 * samples as f64 / 2.0 / self.focal);
        let mut reach = [[f64::NEG_INFINITY; 2]; 2];
        for point in points.map(|point| self.rotation * point) {
            for (axis, [high, low]) in reach.iter_mut().enumerate() {
                *high = high.max(point[axis] - slopes[axis] * point.z);
                *low = low.max(-point[axis] - slopes[axis] * point.z);
            }
        }
        let [x, y] = reach.map(|[high, low]| (high - low) / 2.0);
        let [zx, zy] = [0, 1].map(|axis| -(reach[axis][0] + reach[axis][1]) / 2.0 / slopes[axis]);
        self.eye = self.rotation.transpose() * Vec3::new(x, y, zx.min(zy));
        self
    }

    pub(super) fn local(&self, point: Vec3) -> Vec3 {
        self.rotation * (point - self.eye)
    }

    /// Where a local point in front of the eye falls, in samples.
    pub(super) fn on_grid(&self, local: Vec3) -> [f64; 2] {
        [0, 1].map(|axis| local[axis] / local.z * self.focal + self.size[axis] as f64 / 2.0)
    }

    /// The local ray through the centre of a sample, with z = 1.
    pub(super) fn ray(&self, sample: [usize; 2]) -> Vec3 {
        let [x, y] = [0, 1]
            .map(|axis| (sample[axis] as f64 + 0.5 - self.size[axis] as f64 / 2.0) / self.focal);
        Vec3::new(x, y, 1.0)
    }

    /// The nearest of the `chosen` triangles at each sample, row by row.
    pub(super) fn nearest(&self, frame: &Frame, chosen: impl Fn(&Triangle) -> bool) -> Vec<Hit> {
        let mut hits = vec![
            Hit {
                depth: f64::INFINITY,
                triangle: 0
            };
            self.size[0] * self.size[1]
        ];
        for (index, triangle) in frame
            .triangles
            .iter()
            .enumerate()
            .filter(|(_, t)| chosen(t))
        {
            let local = triangle.corners.map(|corner| self.local(corner));
            let (planes, volume) = side_planes(local);
            let [columns, rows] =
                [0, 1].map(|axis| match local.iter().filter(|p| p.z > 0.0).count() {
                    0 => 0..0,
                    3 => {
                        let [a, b, c] = local.map(|corner| self.on_grid(corner)[axis]);
                        a.min(b).min(c) as usize
                            ..(a.max(b).max(c).ceil() as usize).min(self.size[axis])
                    }
                    _ => 0..self.size[axis],
                });
            for y in rows {
                for x in columns.clone() {
                    let ray = self.ray([x, y]);
                    let [a, b, c] = planes.map(|p| p.x * ray.x + p.y * ray.y + p.z);
                    let hit = &mut hits[y * self.size[0] + x];
                    if a >= 0.0
                        && b >= 0.0
                        && c >= 0.0
                        && volume > 0.0
                        && volume / (a + b + c) < hit.depth
                    {
                        *hit = Hit {
                            depth: volume / (a + b + c),
                            triangle: index,
                        };
                    }
                }
            }
        }
        hits
    }
}

/// The inward normals of the planes through the eye and each side, and their common triple product.
///
/// A ray's products with them are its barycentric weights, up to a factor. This needs no clipping,
/// and neighbours get exactly opposite planes, so no sample falls between them.
pub(super) fn side_planes([a, b, c]: [Vec3; 3]) -> ([Vec3; 3], f64) {
    let volume = a.dot(&(b - a).cross(&(c - a)));
    (
        [b.cross(&c), c.cross(&a), a.cross(&b)].map(|plane| plane * volume.signum()),
        volume.abs(),
    )
}
