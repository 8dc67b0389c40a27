//! What every scene shares: its flags, progress bar, frames, picture, summary and error line.
//!
//! A scene flattens [`Flags`] into its arguments and ends `main` in [`exit`]. It starts a [`Run`],
//! gives it each [`step`](Run::step) and [`frame`](Run::frame), and [`finish`](Run::finish)es it.
//! A scene that is a contact `World` leaves all three to a [`Playback`].
#![forbid(unsafe_code)]

mod playback;
mod run;
pub mod shapes;

pub use playback::Playback;
pub use run::{Error, Flags, Part, Result, Run, exit};
