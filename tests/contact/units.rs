//! A scene gives the same motion in any units of length, mass and time, wherever it lies.

use crate::oracle::{Random, Vec3, v};
use crate::shapes;
use symx::contact::{Body, Cloth, Collider, Error, Motor, Settings, Solid, World};
use symx::mesh::Mesh;
use symx::nalgebra::{Isometry3, Rotation3};

/// What a metre, a kilogram and a second become, and how the scene is turned and moved.
#[derive(Clone, Copy, Debug)]
struct Units {
    length: f64,
    mass: f64,
    time: f64,
    turn: Rotation3<f64>,
    shift: Vec3,
}

impl Units {
    /// The size of a quantity with these powers of length, mass and time.
    fn of(&self, size: f64, [length, mass, time]: [i32; 3]) -> f64 {
        size * self.length.powi(length) * self.mass.powi(mass) * self.time.powi(time)
    }

    fn point(&self, point: Vec3) -> Vec3 {
        self.turn * (point + self.shift) * self.length
    }

    fn back(&self, point: Vec3) -> Vec3 {
        self.turn.inverse() * point / self.length - self.shift
    }

    fn mesh(&self, mut mesh: Mesh) -> Mesh {
        (mesh.points_mut().iter_mut()).for_each(|p| *p = self.point((*p).into()).into());
        mesh
    }

    fn block(&self, center: Vec3, size: [f64; 3], cells: usize) -> Mesh {
        self.mesh(shapes::block(center, size, cells).unwrap())
    }

    fn world(&self, second_order: bool) -> Result<World, Error> {
        let mut settings = Settings::new(0.01 * self.time, 1e-3 * self.length);
        settings.gravity = (self.turn * Vec3::z() * self.of(-9.81, [1, 0, -2])).into();
        settings.second_order = second_order;
        World::new(settings)
    }

    fn floor(&self, world: &mut World, body: Body, friction: f64) -> Result<(), Error> {
        let floor = Collider::plane(self.point(Vec3::zeros()), self.turn * Vec3::z());
        world.add_collider(floor.friction(friction))?;
        world
            .add_collider(world.surface(body)?.friction(friction))
            .map(drop)
    }

    fn solid(&self, density: f64, young: f64) -> Solid {
        Solid::new(
            self.of(density, [-3, 1, 0]),
            self.of(young, [-1, 1, -2]),
            0.3,
        )
    }

    fn throw(&self, world: &mut World, body: Body, velocity: Vec3) -> Result<(), Error> {
        world.set_velocity(body, self.turn * velocity * self.of(1.0, [1, 0, -1]))
    }
}

/// Builds a world, of which the last body is watched.
type Scene = fn(&Units) -> Result<World, Error>;

fn skidding_box(u: &Units) -> Result<World, Error> {
    let mut world = u.world(true)?;
    let body = world.add_rigid(&u.block(v(0.0, 0.0, 0.05), [0.3, 0.2, 0.05], 1), u.mass)?;
    u.floor(&mut world, body, 0.4)?;
    u.throw(&mut world, body, v(0.8, 0.2, 0.0))?;
    Ok(world)
}

fn skidding_steel(u: &Units) -> Result<World, Error> {
    let mut world = u.world(false)?;
    let body = world.add_solid(
        &u.block(v(0.0, 0.0, 0.03), [0.2, 0.2, 0.05], 2),
        u.solid(7800.0, 2e11),
    )?;
    u.floor(&mut world, body, 0.4)?;
    u.throw(&mut world, body, v(0.8, 0.0, 0.0))?;
    Ok(world)
}

fn sagging_gel(u: &Units) -> Result<World, Error> {
    let mut world = u.world(false)?;
    let body = world.add_solid(
        &u.block(v(0.1, 0.0, 0.0), [0.2, 0.1, 0.1], 2),
        u.solid(1e3, 1e6),
    )?;
    world.drive_points(
        body,
        |p| u.back(p.into()).x < 1e-3,
        |_| Isometry3::identity(),
    )?;
    Ok(world)
}

fn crane_with_a_load_on_a_spring(u: &Units) -> Result<World, Error> {
    let mut world = u.world(true)?;
    let arm = world.add_rigid(&u.block(v(0.25, 0.0, 0.0), [0.5, 0.05, 0.04], 1), u.mass)?;
    let hinge = world.add_hinge(
        Body::GROUND,
        arm,
        u.point(Vec3::zeros()),
        u.turn * Vec3::y(),
    )?;
    let (speed, torque) = (-2.0 / u.time, u.of(30.0, [2, 1, -2]));
    world.set_motor(hinge, Motor::Speed { speed, torque })?;
    let load = world.add_rigid(&u.block(v(0.5, 0.0, -0.3), [0.1; 3], 1), 2.0 * u.mass)?;
    let ends = [v(0.5, 0.0, 0.0), v(0.5, 0.01, -0.25)].map(|p| u.point(p));
    world.add_spring(
        arm,
        load,
        ends,
        u.of(500.0, [0, 1, -2]),
        u.of(5.0, [0, 1, -1]),
    )?;
    Ok(world)
}

fn hammock_on_a_ball_and_a_bar(u: &Units) -> Result<World, Error> {
    let mut world = u.world(false)?;
    let mesh = u.mesh(shapes::surface([5, 4], |s, t| v(s - 0.5, 0.6 * t - 0.3, 0.0)).unwrap());
    let cloth = Cloth::new(
        u.of(1.0, [-2, 1, 0]),
        u.of(100.0, [0, 1, -2]),
        u.of(1e-3, [2, 1, -2]),
    );
    let body = world.add_cloth(&mesh, cloth)?;
    world.drive_points(
        body,
        |p| u.back(p.into()).x.abs() > 0.49,
        |_| Isometry3::identity(),
    )?;
    world.add_collider(world.surface(body)?.friction(0.3))?;
    world.add_collider(
        Collider::sphere(u.point(v(0.17, 0.05, -0.08)), 0.05 * u.length).friction(0.3),
    )?;
    let (place, axis) = (u.point(v(-0.2, 0.0, -0.06)), u.turn * v(0.2, 1.0, 0.0));
    world.add_collider(Collider::cylinder(place, axis, 0.03 * u.length).friction(0.3))?;
    Ok(world)
}

/// The displacements of the last body's points after 0.3 s, in metres.
fn displacements(scene: Scene, units: &Units) -> Result<Vec<Vec3>, Error> {
    let mut world = scene(units)?;
    let body = world.bodies().last().unwrap();
    let start = world.mesh(body)?;
    (0..30).try_for_each(|_| world.step().map(drop))?;
    let moved =
        |(to, from): (&[f64; 3], &[f64; 3])| units.back((*to).into()) - units.back((*from).into());
    Ok(world
        .mesh(body)?
        .points()
        .iter()
        .zip(start.points())
        .map(moved)
        .collect())
}

fn assert_is_the_same_in_any_units(scene: Scene, seed: u64) {
    let (turn, shift) = (Rotation3::identity(), Vec3::zeros());
    let metric = Units {
        length: 1.0,
        mass: 1.0,
        time: 1.0,
        turn,
        shift,
    };
    let expected = displacements(scene, &metric).unwrap();
    let size = expected.iter().map(Vec3::norm).fold(0.0, f64::max);
    assert!(size > 1e-4);
    let mut random = Random(seed);
    // The corners of fourteen orders of magnitude, and then points between them.
    for case in 0..12 {
        let [between, axis, shift] = random.points();
        let power = |k: usize| {
            if case < 8 {
                f64::from(case >> k & 1) * 2.0 - 1.0
            } else {
                between[k]
            }
        };
        let [length, mass, time] = [0, 1, 2].map(|k| 10_f64.powf(7.0 * power(k)));
        let units = Units {
            length,
            mass,
            time,
            turn: Rotation3::new(2.0 * axis),
            shift: 100.0 * shift,
        };
        let found =
            displacements(scene, &units).unwrap_or_else(|error| panic!("{units:?}: {error}"));
        let error = found
            .iter()
            .zip(&expected)
            .map(|(a, b)| (a - b).norm())
            .fold(0.0, f64::max);
        assert!(error < 0.01 * size, "{units:?}: off by {error} of {size}");
    }
}

#[test]
fn a_box_lands_and_skids_alike_in_any_units() {
    assert_is_the_same_in_any_units(skidding_box, 1);
}

#[test]
fn steel_lands_and_skids_alike_in_any_units() {
    assert_is_the_same_in_any_units(skidding_steel, 2);
}

#[test]
fn a_gel_sags_alike_in_any_units() {
    assert_is_the_same_in_any_units(sagging_gel, 3);
}

#[test]
fn a_crane_lifts_alike_in_any_units() {
    assert_is_the_same_in_any_units(crane_with_a_load_on_a_spring, 4);
}

#[test]
fn a_hammock_settles_alike_in_any_units() {
    assert_is_the_same_in_any_units(hammock_on_a_ball_and_a_bar, 5);
}
