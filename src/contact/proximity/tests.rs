//! Holds a confined search against a fresh one of everything.

use crate::contact::{Collider, Contacts, Primitive, Vec3};
use std::collections::BTreeSet;

const SIDE: u32 = 14;
const NODES: u32 = SIDE * SIDE;

/// Two wavy sheets, a little apart.
fn sheets() -> (Contacts, Vec<Vec3>) {
    let mut contacts = Contacts::new(0.3, 1.0).unwrap();
    let mut nodes = Vec::new();
    for layer in [0, 1] {
        nodes.extend((0..NODES).map(|k| {
            let [i, j, layer] = [k % SIDE, k / SIDE, layer].map(f64::from);
            Vec3::new(
                i + 0.3 * layer,
                j + 0.4 * layer,
                layer * (0.35 + 0.2 * (i * j).sin()),
            )
        }));
        let corners = (0..NODES - SIDE).filter(|k| k % SIDE < SIDE - 1);
        let cell = |a| [[a, a + 1, a + SIDE], [a + 1, a + SIDE + 1, a + SIDE]];
        let triangles = Vec::from_iter(corners.flat_map(|k| cell(k + layer * NODES)));
        contacts.add(Collider::deformable(&triangles)).unwrap();
    }
    (contacts, nodes)
}

/// The nodes of each pair within reach.
fn pairs(contacts: &mut Contacts, nodes: &[Vec3]) -> BTreeSet<Vec<u32>> {
    contacts.update(nodes).unwrap();
    let corners = |primitive| match primitive {
        Primitive::Vertex(_, v) => vec![v],
        Primitive::Edge(_, ends) => ends.to_vec(),
        Primitive::Triangle(_, corners) => corners.to_vec(),
        Primitive::Field(_) => unreachable!(),
    };
    let pairs = BTreeSet::from_iter(contacts.iter().map(|contact| {
        let mut sides = contact.primitives.map(corners);
        sides.sort();
        sides.concat()
    }));
    assert_eq!(pairs.len(), contacts.iter().len(), "no pair comes twice");
    pairs
}

#[test]
fn a_confined_search_finds_the_pairs_of_its_free_nodes_and_then_all_again() {
    let (mut contacts, mut nodes) = sheets();
    for round in 0..6 {
        // The region begins part of the way along a searched motion.
        let shift = Vec3::new(0.5, 0.2 * f64::from(round), 0.0);
        let ends = Vec::from_iter(nodes.iter().map(|x| x + shift));
        contacts.safe_fraction(&nodes, &ends).unwrap();
        nodes.iter_mut().for_each(|x| *x += 0.4 * shift);

        let centre = nodes[(NODES + 45 + 17 * round) as usize];
        let is_free = |(k, x): (u32, &Vec3)| k >= NODES && (x - centre).norm() < 2.5;
        let free = Vec::from_iter((0..).zip(&nodes).map(is_free));
        contacts.confine(&nodes, Some(&free)).unwrap();
        for step in [[0.02, 0.0, 0.0], [0.3, -0.2, 0.1], [0.0, 0.1, -2.0]] {
            let moved = |(x, &free): (&Vec3, &bool)| x + Vec3::from(step) * f64::from(free);
            let ends = Vec::from_iter(nodes.iter().zip(&free).map(moved));
            let fraction = contacts.safe_fraction(&nodes, &ends).unwrap();
            assert!(
                step[2] > -1.0 || fraction < 0.5,
                "the other sheet is in the way"
            );
            (nodes.iter_mut().zip(&ends)).for_each(|(x, end)| *x += (end - *x) * fraction * 0.7);

            let mut expected = pairs(&mut sheets().0, &nodes);
            expected.retain(|pair| pair.iter().any(|&v| free[v as usize]));
            assert!(expected.len() > 20);
            assert_eq!(pairs(&mut contacts, &nodes), expected);
        }
        contacts.confine(&nodes, None).unwrap();
        assert_eq!(pairs(&mut contacts, &nodes), pairs(&mut sheets().0, &nodes));
    }
}
