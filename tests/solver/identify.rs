//! The `identify` example on a coarse mesh.

#[path = "../../examples/identify/scene.rs"]
mod scene;

use crate::assert_close;
use scene::{Search, TRUTH};

#[test]
fn both_material_parameters_are_recovered_within_a_thousandth() {
    let mut search = Search::new(3).unwrap();
    assert!((0..60).any(|_| search.improve().unwrap()));
    assert_close(search.beam.material.young / TRUTH.young, 1.0, 1e-3);
    assert_close(search.beam.material.poisson / TRUTH.poisson, 1.0, 1e-3);
}
