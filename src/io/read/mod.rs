//! What a caller asks for, from whichever format holds it.

pub(crate) mod graph;
mod grid;
pub(crate) mod matrix;
mod memory;
pub(crate) mod pairs;
pub(crate) mod points;
pub(crate) mod settings;
pub(crate) mod witness;
