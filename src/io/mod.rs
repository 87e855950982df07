//! Reading and writing graphs, witnesses, matrices and tables of points.
//!
//! Every reader takes gzipped files and any common text encoding, and reads standard input when the
//! path is `-`. `docs/input.md` has the formats, the rules and the limits.

mod edge_columns;
mod edge_list;
mod error;
mod format;
mod limits;
mod listing;
mod matrix_market;
mod names;
mod number;
mod output;
mod reader;
mod rows;
mod source;
mod table;
mod text;
mod witness;

pub use error::{Error, ErrorKind};
pub use format::Format;
pub use listing::Merge;
pub use names::terminal_safe;
pub use output::{check_output, write_atomically, write_clusters};
pub use reader::{Reader, Reading, read_graph};
pub use witness::{read_witness, write_witness};
