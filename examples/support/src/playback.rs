//! Runs a scene that is a contact `World`: its steps, frames and figures.

use symx::contact::{Body, World};
use symx::mesh::Mesh;
use symx::picture::{Camera, Surface};

use crate::run::{Flags, Part, Result, Run};

/// The frames of a run, beside the first.
const FRAMES: usize = 100;

/// How a scene is shown.
pub struct Playback {
    /// The name of its folder and files.
    pub name: &'static str,
    /// The number of steps, unless a flag sets another.
    pub steps: usize,
    /// The view of the picture and the animation.
    pub camera: Camera,
    /// Drawn but not simulated, such as a floor.
    pub backdrop: Option<Mesh>,
}

impl Playback {
    /// Runs the scene. `control` acts before each step, and `look` styles each body.
    pub fn run(
        self,
        flags: &Flags,
        world: &mut World,
        mut control: impl FnMut(&mut World) -> Result,
        look: impl Fn(Body, Surface<'_>) -> Surface<'_>,
    ) -> Result {
        let steps = flags.steps.unwrap_or(self.steps);
        let mut run = Run::start(self.name, flags, steps, self.camera)?;
        let (mut least_gap, mut most_contacts) = (f64::INFINITY, 0);
        for step in 0..=steps {
            if step % steps.div_ceil(FRAMES) == 0 || step == steps {
                let meshes = world
                    .bodies()
                    .map(|body| Ok((body, world.mesh(body)?)))
                    .collect::<Result<Vec<_>>>()?;
                let bodies = meshes
                    .iter()
                    .map(|(body, mesh)| Part::new(mesh, mesh.points()).look(|s| look(*body, s)));
                let backdrop = (self.backdrop.iter()).map(|mesh| {
                    Part::new(mesh, mesh.points()).look(|s| s.color([225; 3]).backdrop())
                });
                run.frame(world.time(), bodies.chain(backdrop))?;
            }
            if step < steps {
                control(world)?;
                let last = world.step().map(|mut reports| {
                    let last = reports.pop().expect("a step has a solve");
                    reports.iter().for_each(|report| run.add_solve(report));
                    last
                });
                run.step(world.dofs(), last)?;
                least_gap = least_gap.min(world.contacts().least_gap());
                most_contacts = most_contacts.max(world.contacts().iter().len());
                run.note("least_gap", least_gap);
                run.note("most_contacts", most_contacts);
                run.note("retries", world.retries());
            }
        }
        run.finish()
    }
}
