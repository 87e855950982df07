//! What a caller asks for, from whichever format holds it.

mod gaps;
pub(crate) mod graph;
mod grid;
pub(crate) mod matrix;
pub(crate) mod matrix_reader;
mod memory;
pub(crate) mod pairs;
pub(crate) mod points;
pub(crate) mod settings;
pub(crate) mod witness;
