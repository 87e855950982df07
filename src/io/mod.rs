//! Reading and writing graphs, witnesses, matrices and tables of points.
//!
//! Every reader takes gzipped files and any common text encoding, and reads standard input when the
//! path is `-`. `docs/input.md` has the formats, the rules and the limits.
//!
//! | folder | its job |
//! |---|---|
//! | `source` | from a path to unpacked bytes |
//! | `text` | encodings, lines, and the spellings of numbers and names |
//! | `table` | rows, separators, headers, and what the columns of a text table mean |
//! | `edges` | the rules that turn listed pairs into a graph |
//! | `formats` | a parser for each format |
//! | `read` | what a caller asks for, from whichever format holds it |
//! | `write` | output files |

mod choices;
mod edges;
mod error;
mod format;
mod formats;
mod limits;
mod read;
mod reader;
mod source;
mod table;
mod text;
mod write;

pub use choices::{Merge, Missing, Negative};
pub(crate) use edges::keep_components;
pub(crate) use error::quote;
pub use error::{Error, ErrorKind};
pub use format::Format;
pub use read::graph::read_graph;
pub use read::matrix::{read_matrix, read_sparse_matrix};
pub use read::matrix_reader::{MatrixReader, variable_names};
pub use read::pairs::{read_edges, read_entries};
pub use read::points::{AnyPoints, Points, SparsePoints, read_points};
pub use read::settings::read_settings;
pub use read::witness::read_witness;
pub use reader::{Reader, Reading};
pub use table::Column;
pub(crate) use table::folded;
pub use text::names::terminal_safe;
pub(crate) use text::number::value as number_in;
pub use write::atomic::{check_output, is_same_output, write_atomically};
pub use write::clusters::write_clusters;
pub use write::matrix::{write_labelled_matrix, write_matrix, write_sparse_matrix};
pub use write::output_note;
pub(crate) use write::variables::{Variable, holds_variables, write_variables};
pub use write::witness::write_witness;
