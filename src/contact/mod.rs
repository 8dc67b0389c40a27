//! Contact and friction between soft bodies, cloth, rigid bodies and obstacles.

mod anchor;
mod collider;
mod contacts;
mod detection;
mod error;
mod proximity;
mod stencil;

pub use anchor::Frame;
pub use collider::{Collider, ColliderId};
pub use contacts::{Contact, Contacts, SearchCounts};
pub use detection::{Closest, Feature, Pairing, safe_fraction};
pub use error::{Error, Primitive};

type Vec3 = crate::nalgebra::Vector3<f64>;
type Mat3 = crate::nalgebra::Matrix3<f64>;

/// Two unit vectors that make a right-handed basis with the unit vector `axis`.
fn across(axis: &Vec3) -> [Vec3; 2] {
    let first = axis.cross(&Vec3::ith(axis.iamin(), 1.0)).normalize();
    [first, axis.cross(&first)]
}
