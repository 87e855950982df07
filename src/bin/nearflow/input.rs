//! The arguments that say which graph to read, and how.

use std::io::Write;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use nearflow::Graph;
use nearflow::io::{Format, Merge, Reader};

use crate::exit::Result;
use crate::points::{Cloud, PointOptions};

#[derive(Debug, clap::Args)]
pub struct Input {
    /// The file to read, gzipped or not; - for standard input
    pub file: PathBuf,
    /// The file's format [default: from its content and extension]
    #[arg(long, help_heading = "Input", ignore_case = true, value_parser = format_parser())]
    pub format: Option<Format>,
    /// Combine the weights of a pair that is listed more than once
    #[arg(long, help_heading = "Input", value_name = "HOW", value_parser = merge_parser())]
    pub merge: Option<Merge>,
    /// Keep only the component with the most vertices
    #[arg(long, help_heading = "Input")]
    pub largest_component: bool,
    #[command(flatten)]
    points: PointOptions,
}

/// A graph, and how it came from its file.
pub struct Loaded {
    pub graph: Graph,
    pub format: &'static str,
    pub notes: Vec<String>,
    pub cloud: Option<Cloud>,
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    let names = Format::ALL.iter().map(|format| format.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}

fn merge_parser() -> impl TypedValueParser<Value = Merge> {
    PossibleValuesParser::new(["sum", "mean", "max"]).try_map(|name| name.parse())
}

impl Input {
    /// Reads the graph, and prints the notes unless `quiet`.
    pub fn read(&self, quiet: bool) -> Result<Loaded> {
        let loaded = if self.points.points {
            self.points.read(&self.file, self.largest_component)?
        } else {
            let reader = Reader::new().format(self.format).merge(self.merge);
            let reading = reader.largest_component(self.largest_component).read(&self.file)?;
            let (format, notes) = (reading.format().name(), reading.notes().to_vec());
            Loaded { graph: reading.into_value(), format, notes, cloud: None }
        };
        if !quiet {
            print_notes(&loaded.notes);
        }
        Ok(loaded)
    }
}

pub fn print_notes(notes: &[String]) {
    for note in notes {
        // A closed standard error is no reason to stop.
        let _ = writeln!(std::io::stderr(), "note: {note}");
    }
}
