//! The readers and writers, on samples written here.

#[cfg(feature = "cli")]
mod binary;
mod containers;
mod dropped;
mod foreign;
mod formats;
mod headers;
mod limits;
mod matrices;
mod matrix_reader;
mod octave;
mod output;
mod points;
mod properties;
mod rules;
mod samples;
#[cfg(feature = "cli")]
mod saved;
mod spellings;
mod tables;
