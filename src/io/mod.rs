//! Reading and writing graphs, witnesses, matrices and tables of points.
//!
//! Every reader takes gzipped files and any common text encoding, and reads standard input when the
//! path is `-`. `docs/input.md` has the formats, the rules and the limits.

mod attributed;
mod detect;
mod edge_columns;
mod edge_list;
mod error;
mod format;
mod gml;
mod graphml;
mod limits;
mod listing;
mod matrix_market;
mod metis;
mod names;
mod npy;
mod number;
mod output;
mod pairs;
mod pajek;
mod points;
mod reader;
mod rows;
mod separator;
mod sorting;
mod source;
mod square;
mod table;
mod text;
mod text_matrix;
mod witness;

pub use error::{Error, ErrorKind};
pub use format::Format;
pub use listing::Merge;
pub use names::terminal_safe;
pub use output::{check_output, write_atomically, write_clusters};
pub use pairs::{read_edges, read_entries};
pub use points::{Points, read_points};
pub use reader::{Reader, Reading, read_graph};
pub use square::{read_matrix, write_matrix};
pub use witness::{read_witness, write_witness};
