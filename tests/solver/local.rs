//! Local solves, which move only the nodes round the largest forces.

use crate::assert_close;
use symx::prelude::*;
use symx::{Direction, Dofs, Error, HookError, Hooks, Report};

energy! {
    fn link(#[dof] u: [Scalar; 2]) -> Scalar {
        0.5 * (u[1] - u[0]).powi(2)
    }

    fn bed(#[dof] u: Scalar) -> Scalar {
        0.5 * u * u
    }

    /// Newton's method descends such a wall by 1 in each step.
    fn wall(#[dof] u: Scalar, #[dof] lever: Vec2, load: Scalar) -> Scalar {
        u.exp() - load * u + 0.5 * (lever - Vec2::new(u, 2.0 * u)).norm_squared()
    }
}

const NODES: u32 = 3000;
const WALLS: [u32; 2] = [700, 2000];
const HELD: u32 = 702;

/// A chain on an elastic bed, with two nodes that start high on a wall.
struct Chain {
    u: Vec<f64>,
    levers: Vec<[f64; 2]>,
    links: Vec<[u32; 2]>,
    loads: [f64; 2],
}

/// With the minimum at u = 1 for both walls. Away from a node, u falls by r with r + 1/r = 3, so
/// each endless side pulls with 1 − r, and the side with the held node with 2/3.
fn chain() -> (Problem<Chain>, Dofs<1>, Chain) {
    let side = 1.0 - (3.0 - 5.0_f64.sqrt()) / 2.0;
    let mut u = vec![0.0; NODES as usize];
    WALLS.iter().for_each(|&node| u[node as usize] = 15.0);
    let state = Chain {
        u,
        levers: vec![[0.0; 2]; 2],
        links: (1..NODES).map(|node| [node - 1, node]).collect(),
        loads: [2.0 / 3.0, side].map(|other| std::f64::consts::E + 1.0 + side + other),
    };
    let mut problem = Problem::<Chain>::new();
    let u = problem.add_dofs(|s| &s.u, |s| &mut s.u);
    let levers = problem.add_dofs(|s| &s.levers, |s| &mut s.levers);
    problem.add(link::Energy, move |s| link::Inputs { u: u.at(&s.links) });
    problem.add(bed::Energy, move |_| bed::Inputs { u: u.each() });
    problem.add(wall::Energy, move |s| wall::Inputs {
        u: u.at(&WALLS),
        lever: levers.each(),
        load: each(&s.loads),
    });
    problem.hold(u, |_| &[HELD]);
    (problem, u, state)
}

fn solve(newton: Newton) -> (Report, Chain) {
    let (mut problem, _, mut state) = chain();
    (newton.minimize(&mut problem, &mut state).unwrap(), state)
}

#[test]
fn local_solves_reach_the_same_minimum_in_fewer_steps_of_the_whole() {
    let (plain, _) = solve(Newton::new());
    let (report, state) = solve(Newton::new().local_solves(true));
    for (node, lever) in WALLS.into_iter().zip(state.levers) {
        assert_close(state.u[node as usize], 1.0, 1e-9);
        assert_close(lever[1], 2.0, 1e-9);
    }
    assert_eq!(state.u[HELD as usize], 0.0);
    assert_eq!((plain.local_iterations, plain.local_solves.count), (0, 0));
    assert!(report.local_iterations >= 10, "{report:?}");
    assert!(2 * report.iterations < plain.iterations, "{report:?}");
}

/// Checks each step against the nodes that were said to be free, and may fail at a local one.
struct Witness {
    u: Dofs<1>,
    free: Option<Vec<bool>>,
    local_steps: usize,
    fails_at: usize,
}

impl Hooks<Chain> for Witness {
    fn confine(&mut self, _: &mut Chain, free: Option<&[bool]>) -> Result<(), HookError> {
        self.free = free.map(<[bool]>::to_vec);
        Ok(())
    }

    fn max_step(&mut self, _: &mut Chain, direction: Direction<'_>) -> Result<f64, HookError> {
        let steps = direction.of(self.u);
        assert_eq!(steps.len(), NODES as usize);
        if let Some(free) = &self.free {
            assert!(steps.iter().any(|step| step[0] != 0.0));
            assert!(
                steps
                    .iter()
                    .zip(free)
                    .all(|(step, &free)| free || step[0] == 0.0)
            );
            self.local_steps += 1;
        }
        match self.local_steps == self.fails_at {
            true => Err("enough".into()),
            false => Ok(1.0),
        }
    }
}

#[test]
fn hooks_see_local_steps_in_the_numbering_of_the_whole_and_may_end_them() {
    let (mut problem, u, mut state) = chain();
    let mut witness = Witness {
        u,
        free: None,
        local_steps: 0,
        fails_at: 3,
    };
    let newton = Newton::new().local_solves(true);
    let outcome = newton.minimize_with(&mut problem, &mut state, &mut witness);
    assert!(matches!(outcome, Err(Error::Hook(_))), "{outcome:?}");
    assert!(witness.free.is_none());

    // The state is that of the first step of the whole, and the problem is whole again.
    let (mut fresh, _, mut expected) = chain();
    Newton::new()
        .max_iterations(1)
        .minimize(&mut fresh, &mut expected)
        .unwrap_err();
    assert_eq!(state.u, expected.u);
    newton.minimize(&mut problem, &mut state).unwrap();
    assert_close(state.u[WALLS[1] as usize], 1.0, 1e-9);
}
