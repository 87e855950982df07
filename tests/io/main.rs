//! The readers and writers, on samples written here.

#[cfg(feature = "cli")]
mod binary;
mod formats;
mod limits;
mod matrices;
mod output;
mod points;
mod properties;
mod rules;
mod samples;
mod tables;
