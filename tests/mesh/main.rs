//! Meshes: builders, topology, files and pictures.

mod broken;
mod building;
mod formats;
mod output;
mod pictures;
mod samples;
