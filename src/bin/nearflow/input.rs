//! The arguments that say which graph to read, and how.

use std::io::Write;
use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use nearflow::Graph;
use nearflow::graph::Cloud;
use nearflow::io::{Error, Format, Merge, Negative, Reader};

use crate::exit::Result;
use crate::points::PointOptions;

#[derive(Debug, clap::Args)]
pub struct Input {
    /// The file to read, gzipped or not; - for standard input
    pub file: PathBuf,
    /// The file's format [default: from its content and extension]
    #[arg(long, help_heading = "Input", ignore_case = true)]
    #[arg(value_parser = named::<Format>(Format::ALL.iter().map(|format| format.name())))]
    pub format: Option<Format>,
    #[command(flatten)]
    header: Header,
    /// Combine the weights of a pair that is listed more than once
    #[arg(long, help_heading = "Input", value_name = "HOW")]
    #[arg(value_parser = named::<Merge>(["sum", "mean", "max"]))]
    pub merge: Option<Merge>,
    /// What a negative weight becomes [default: error]
    #[arg(long, help_heading = "Input", value_name = "WHAT")]
    #[arg(value_parser = named::<Negative>(["error", "zero", "absolute"]))]
    negative: Option<Negative>,
    /// Keep only the component with the most vertices
    #[arg(long, help_heading = "Input")]
    pub largest_component: bool,
    #[command(flatten)]
    pub points: PointOptions,
}

#[derive(Debug, clap::Args)]
pub struct Header {
    /// The first row of the table is a header [default: its cells decide]
    #[arg(long, help_heading = "Input")]
    header: bool,
    /// The first row of the table is data
    #[arg(long, help_heading = "Input", conflicts_with = "header")]
    no_header: bool,
}

impl Header {
    pub fn given(&self) -> Option<bool> {
        (self.header || self.no_header).then_some(self.header)
    }
}

/// A graph, and how it came from its file.
pub struct Loaded {
    pub graph: Graph,
    pub format: &'static str,
    pub notes: Vec<String>,
    pub cloud: Option<Cloud>,
}

impl Loaded {
    pub fn of_points(format: &'static str, notes: &[String], cloud: Cloud) -> Self {
        let notes = [notes, &cloud.notes].concat();
        Self { graph: cloud.graph.clone(), format, notes, cloud: Some(cloud) }
    }
}

/// Parses one of the library's choices, and offers its names in the help.
pub fn named<T>(names: impl IntoIterator<Item = &'static str>) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}

impl Input {
    /// Reads the graph, and prints the notes unless `quiet`.
    pub fn read(&self, quiet: bool) -> Result<Loaded> {
        let reader = Reader::new().header(self.header.given());
        let loaded = if self.points.are_given() {
            self.points.read(&self.file, reader, self.largest_component)?
        } else {
            let reader = reader.format(self.format).merge(self.merge);
            let reader = reader.negative(self.negative.unwrap_or_default());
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
