//! A run of a scene, from its flags to its summary.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::builder::RangedU64ValueParser;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::{Map, Value, json};
use symx::Report;
use symx::mesh::{Mesh, Series, Vtu};
use symx::picture::{Camera, Frame, Surface};

/// Any error. It ends a scene.
pub type Error = Box<dyn std::error::Error>;
/// The result of anything that a scene does.
pub type Result<T = ()> = std::result::Result<T, Error>;

/// A longer run is thinned to this many frames of animation.
const ANIMATION_FRAMES: usize = 100;

#[derive(clap::Args, Clone)]
#[expect(
    missing_docs,
    reason = "clap would print it in place of the scene's description"
)]
pub struct Flags {
    /// How finely the scene is meshed [default: the scene's own]
    #[arg(long, value_parser = RangedU64ValueParser::<usize>::new().range(1..=2000))]
    pub resolution: Option<usize>,
    /// The number of steps [default: the scene's own]
    #[arg(long, value_parser = RangedU64ValueParser::<usize>::new().range(1..=1_000_000))]
    pub steps: Option<usize>,
    /// The folder for the frames and the picture [default: out/SCENE]
    #[arg(long)]
    pub out: Option<PathBuf>,
    /// Print the summary as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Also write an animated GIF
    #[arg(long)]
    pub animate: bool,
    /// Go on from the snapshot in the folder, if the scene is a `World`
    #[arg(long)]
    pub resume: bool,
}

impl Flags {
    /// The path of each output of the scene `name`, but for its extension.
    pub(crate) fn stem(&self, name: &str) -> PathBuf {
        let folder = self.out.clone();
        folder
            .unwrap_or_else(|| ["out", name].iter().collect())
            .join(name)
    }
}

/// Ends `main`: an error becomes one line on standard error and a non-zero status.
pub fn exit(result: Result) -> ExitCode {
    let Err(error) = result else {
        return ExitCode::SUCCESS;
    };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}

/// One body in a frame: a file for ParaView, and a surface in the picture.
pub struct Part<'a> {
    vtu: Vtu<'a>,
    surface: Surface<'a>,
}

impl<'a> Part<'a> {
    /// The mesh with its points at `positions`.
    pub fn new(mesh: &'a Mesh, positions: &'a [[f64; 3]]) -> Self {
        Self {
            vtu: Vtu::new(mesh).positions(positions),
            surface: Surface::new(mesh).positions(positions),
        }
    }

    /// Saves a field on the points, and colours the picture by it.
    pub fn point_field(self, name: &'a str, values: &'a [f64]) -> Self {
        Self {
            vtu: self.vtu.point_scalars(name, values),
            surface: self.surface.point_field(values).legend(name),
        }
    }

    /// Saves a field on the cells, and colours the picture by it.
    pub fn cell_field(self, name: &'a str, values: &'a [f64]) -> Self {
        Self {
            vtu: self.vtu.cell_scalars(name, values),
            surface: self.surface.cell_field(values).legend(name),
        }
    }

    /// Changes how it is drawn, as in `.look(|s| s.color([200, 200, 200]).backdrop())`.
    pub fn look(self, change: impl FnOnce(Surface<'a>) -> Surface<'a>) -> Self {
        Self {
            surface: change(self.surface),
            ..self
        }
    }

    pub(crate) fn split(parts: impl IntoIterator<Item = Self>) -> (Vec<Vtu<'a>>, Vec<Surface<'a>>) {
        let halves = parts.into_iter().map(|part| (part.vtu, part.surface));
        halves.unzip()
    }
}

/// A scene's run, from its first frame to its summary.
pub struct Run {
    flags: Flags,
    /// The path of every output, but for its extension.
    stem: PathBuf,
    camera: Camera,
    bar: ProgressBar,
    series: Series,
    start: Instant,
    /// The frames kept for the animation: one in every `stride`.
    animation: Vec<Frame>,
    stride: usize,
    frames: usize,
    last: Option<Frame>,
    dofs: usize,
    steps: usize,
    iterations: usize,
    local_iterations: usize,
    linear_iterations: usize,
    seconds: BTreeMap<&'static str, f64>,
    notes: Map<String, Value>,
}

impl Run {
    /// Starts the scene `name`, which will take `steps` steps.
    pub fn start(name: &str, flags: &Flags, steps: usize, camera: Camera) -> Result<Self> {
        if flags.resume {
            return Err(
                format!("`{name}` is no `World`, and keeps no snapshot to resume from").into(),
            );
        }
        let series = Series::create(flags.stem(name).with_extension("pvd"))?;
        Self::go_on(name, flags, [0, steps], camera, series)
    }

    /// Goes on with a scene that has taken the `first` of its `steps`.
    pub(crate) fn go_on(
        name: &str,
        flags: &Flags,
        [first, steps]: [usize; 2],
        camera: Camera,
        series: Series,
    ) -> Result<Self> {
        let style = ProgressStyle::with_template("{prefix} {bar:30} {pos}/{len} {elapsed} {msg}")?;
        let bar = ProgressBar::new(steps as u64)
            .with_style(style)
            .with_position(first as u64)
            .with_prefix(name.to_owned());
        Ok(Self {
            flags: flags.clone(),
            series,
            stem: flags.stem(name),
            camera,
            bar: bar.with_finish(ProgressFinish::AndClear),
            start: Instant::now(),
            animation: Vec::new(),
            stride: 1,
            frames: 0,
            last: None,
            dofs: 0,
            steps: first,
            iterations: 0,
            local_iterations: 0,
            linear_iterations: 0,
            seconds: BTreeMap::new(),
            notes: Map::new(),
        })
    }

    /// Counts a step with its solve. A failed one is an error, after the output so far is written.
    pub fn step(
        &mut self,
        dofs: usize,
        solve: std::result::Result<Report, impl Into<Error>>,
    ) -> Result {
        self.dofs = self.dofs.max(dofs);
        let report = match solve {
            Ok(report) => report,
            Err(error) => {
                // The solver's error says more than a failure to write would.
                let _ = self.conclude(false);
                return Err(format!("step {}: {}", self.steps + 1, error.into()).into());
            }
        };
        self.add_solve(&report);
        self.steps += 1;
        self.bar
            .set_message(format!("{dofs} DoFs, {} iterations", report.iterations));
        self.bar.inc(1);
        Ok(())
    }

    /// Adds the work of a solve that is not a step of its own.
    pub fn add_solve(&mut self, report: &Report) {
        self.iterations += report.iterations;
        self.local_iterations += report.local_iterations;
        self.linear_iterations += report.linear_iterations;
        self.add_time("assembly", report.assembly.time);
        self.add_time("linear_solve", report.linear_solve.time);
        self.add_time("line_search", report.line_search.time);
        self.add_time("local_solves", report.local_solves.time);
        self.add_time("hooks", report.hooks.time);
    }

    /// Adds to the time of a phase.
    pub fn add_time(&mut self, phase: &'static str, time: Duration) {
        *self.seconds.entry(phase).or_default() += time.as_secs_f64();
    }

    /// Sets one of the scene's own figures in the summary.
    pub fn note(&mut self, name: &str, value: impl Into<Value>) {
        self.notes.insert(name.to_owned(), value.into());
    }

    /// Writes the frame at `time`, and keeps it for the picture.
    pub fn frame<'a>(&mut self, time: f64, parts: impl IntoIterator<Item = Part<'a>>) -> Result {
        let (files, surfaces) = Part::split(parts);
        self.write(time, &files)?;
        self.keep(&surfaces)
    }

    pub(crate) fn write(&mut self, time: f64, files: &[Vtu]) -> Result {
        let start = Instant::now();
        self.series.push(time, files)?;
        self.add_time("frames", start.elapsed());
        self.add_time("output", start.elapsed());
        Ok(())
    }

    /// Makes these the picture's surfaces, and the next frame of the animation.
    pub(crate) fn keep(&mut self, surfaces: &[Surface]) -> Result {
        let start = Instant::now();
        let frame = self.last.insert(Frame::new(surfaces)?);
        if self.flags.animate && self.frames.is_multiple_of(self.stride) {
            self.animation.push(frame.clone());
            if self.animation.len() > ANIMATION_FRAMES {
                self.animation = self.animation.drain(..).step_by(2).collect();
                self.stride *= 2;
            }
        }
        self.frames += 1;
        self.add_time("output", start.elapsed());
        Ok(())
    }

    /// Writes the last frame's picture and the animation, and prints the summary.
    pub fn finish(mut self) -> Result {
        self.conclude(true)
    }

    fn conclude(&mut self, converged: bool) -> Result {
        self.bar.finish_and_clear();
        let start = Instant::now();
        if let Some(frame) = &self.last {
            self.camera
                .write_png(frame, self.stem.with_extension("png"))?;
        }
        if !self.animation.is_empty() {
            let (camera, delay) = (self.camera.size(480, 360), Duration::from_millis(60));
            camera.write_gif(&self.animation, delay, self.stem.with_extension("gif"))?;
        }
        self.add_time("output", start.elapsed());
        self.add_time("total", self.start.elapsed());

        let mut summary = std::mem::take(&mut self.notes);
        let figures = [
            ("dofs", json!(self.dofs)),
            ("steps", json!(self.steps)),
            ("converged", json!(converged)),
            ("iterations", json!(self.iterations)),
            ("local_iterations", json!(self.local_iterations)),
            ("linear_iterations", json!(self.linear_iterations)),
            ("threads", json!(rayon::current_num_threads())),
            (
                "seconds",
                self.seconds
                    .iter()
                    .map(|(&phase, s)| (phase, (s * 1e6).round() / 1e6))
                    .collect(),
            ),
            (
                "frames",
                json!(self.stem.with_extension("pvd").to_string_lossy()),
            ),
            (
                "picture",
                json!(
                    self.last.as_ref().map(|_| self
                        .stem
                        .with_extension("png")
                        .display()
                        .to_string())
                ),
            ),
        ];
        summary.extend(figures.map(|(name, value)| (name.to_owned(), value)));
        let mut out = std::io::stdout().lock();
        if self.flags.json {
            writeln!(out, "{}", Value::Object(summary))?;
        } else if converged {
            summary
                .iter()
                .try_for_each(|(name, value)| writeln!(out, "{name:18} {value}"))?;
        }
        Ok(())
    }
}
