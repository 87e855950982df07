//! `nearflow info`: what was read.

use nearflow::io::terminal_safe;
use nearflow::{Graph, Laplacian};
use serde::Serialize;

use crate::choice::one_of;
use crate::exit::{Failure, Outcome, Result};
use crate::input::Input;
use crate::output::{FORMAT_VERSION, Output};
use crate::problem::LAPLACIANS;
use crate::table::{columns, digits, number};

const NAMES_SHOWN: usize = 5;
const EIGENVALUES_SHOWN: usize = 6;
/// Past this size the eigenvalues take far longer than the reading, so they wait to be asked for.
const QUICK_EDGES: usize = 200_000;

#[derive(Debug, clap::Args)]
pub struct Info {
    /// How many of the lowest eigenvalues to show; 0 skips them [default: 6, up to 200,000 edges]
    #[arg(long, value_name = "N")]
    eigenvalues: Option<usize>,
    /// Whose eigenvalues to show
    #[arg(long, value_name = "KIND", default_value = "unnormalized")]
    #[arg(value_parser = one_of::<Laplacian>(LAPLACIANS))]
    laplacian: Laplacian,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

#[derive(Serialize)]
struct Facts<'a> {
    format_version: u32,
    format: &'a str,
    vertices: usize,
    edges: usize,
    components: usize,
    isolated_vertices: usize,
    total_weight: f64,
    min_weight: Option<f64>,
    max_weight: Option<f64>,
    eigenvalues: Option<Vec<f64>>,
    notes: &'a [String],
}

impl Info {
    pub fn run(self) -> Result {
        let reading = self.input.read(self.output.quiet)?;
        let graph = &reading.graph;
        let weights = graph.weights().iter().copied();
        let facts = Facts {
            format_version: FORMAT_VERSION,
            format: reading.format,
            vertices: graph.vertex_count(),
            edges: graph.edge_count(),
            components: graph.component_count(),
            isolated_vertices: graph.degrees().iter().filter(|&&degree| degree == 0.0).count(),
            total_weight: weights.clone().fold(0.0, |sum, weight| sum + weight),
            min_weight: weights.clone().reduce(f64::min),
            max_weight: weights.reduce(f64::max),
            eigenvalues: self.lowest_eigenvalues(graph)?,
            notes: &reading.notes,
        };
        self.output.print(&facts, || facts.describe(graph))?;
        Ok(Outcome::Done)
    }

    fn lowest_eigenvalues(&self, graph: &Graph) -> Result<Option<Vec<f64>>> {
        let count = match self.eigenvalues {
            Some(0) => return Ok(None),
            Some(count) => count,
            None if graph.edge_count() <= QUICK_EDGES => EIGENVALUES_SHOWN,
            None => {
                self.output.note("the graph is large: ask for eigenvalues with --eigenvalues N");
                return Ok(None);
            }
        };
        match self.laplacian.eigenvalues(graph, count).map_err(Failure::from) {
            Err(Failure::Unsolved(cause)) => {
                self.output.note(format!("the eigenvalues are left out: {cause}"));
                Ok(None)
            }
            values => values.map(Some),
        }
    }
}

impl Facts<'_> {
    fn describe(&self, graph: &Graph) -> String {
        // Ten digits hide the rounding of a sum.
        let weight = |weight| digits(weight, 10);
        let range = self.min_weight.zip(self.max_weight);
        let list =
            |values: &Vec<f64>| values.iter().copied().map(number).collect::<Vec<_>>().join(", ");
        let rows = [
            ("format", Some(self.format.into())),
            ("vertices", Some(format!("{} ({})", self.vertices, first_names(graph)))),
            ("edges", Some(self.edges.to_string())),
            ("components", Some(self.components.to_string())),
            ("isolated", (self.isolated_vertices > 0).then(|| self.isolated_vertices.to_string())),
            (
                "weights",
                range.map(|(least, most)| format!("{} to {}", weight(least), weight(most))),
            ),
            ("total weight", Some(weight(self.total_weight))),
            ("eigenvalues", self.eigenvalues.as_ref().map(list)),
        ];
        let rows = rows.into_iter().filter_map(|(label, value)| Some([label.into(), value?]));
        columns(&rows.collect::<Vec<_>>())
    }
}

fn first_names(graph: &Graph) -> String {
    let name = |vertex| terminal_safe(&graph.name(vertex)).chars().take(40).collect();
    let mut names: Vec<String> = (0..graph.vertex_count().min(NAMES_SHOWN)).map(name).collect();
    if graph.vertex_count() > NAMES_SHOWN {
        names.push("...".into());
    }
    names.join(", ")
}
