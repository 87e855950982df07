//! `nearflow info`: what was read.

use std::io::{self, Write};

use nearflow::Graph;
use nearflow::io::terminal_safe;
use serde::Serialize;

const NAMES_SHOWN: usize = 5;

#[derive(Serialize)]
pub struct Info<'a> {
    format: &'a str,
    vertices: usize,
    edges: usize,
    components: usize,
    isolated_vertices: usize,
    total_weight: f64,
    min_weight: Option<f64>,
    max_weight: Option<f64>,
    notes: &'a [String],
    #[serde(skip)]
    graph: &'a Graph,
}

impl<'a> Info<'a> {
    pub fn new(graph: &'a Graph, format: &'a str, notes: &'a [String]) -> Self {
        let weights = graph.weights().iter().copied();
        Self {
            format,
            vertices: graph.vertex_count(),
            edges: graph.edge_count(),
            components: graph.component_count(),
            isolated_vertices: graph.degrees().iter().filter(|&&degree| degree == 0.0).count(),
            total_weight: weights.clone().fold(0.0, |sum, weight| sum + weight),
            min_weight: weights.clone().reduce(f64::min),
            max_weight: weights.reduce(f64::max),
            notes,
            graph,
        }
    }

    pub fn print(&self, mut out: impl Write, json: bool) -> io::Result<()> {
        if json {
            serde_json::to_writer_pretty(&mut out, self)?;
            return writeln!(out);
        }
        writeln!(out, "format        {}", self.format)?;
        writeln!(out, "vertices      {} ({})", self.vertices, self.first_names())?;
        writeln!(out, "edges         {}", self.edges)?;
        writeln!(out, "components    {}", self.components)?;
        if self.isolated_vertices > 0 {
            writeln!(out, "isolated      {}", self.isolated_vertices)?;
        }
        if let Some((least, most)) = self.min_weight.zip(self.max_weight) {
            writeln!(out, "weights       {} to {}", short(least), short(most))?;
        }
        writeln!(out, "total weight  {}", short(self.total_weight))
    }

    fn first_names(&self) -> String {
        let name = |vertex| terminal_safe(&self.graph.name(vertex)).chars().take(40).collect();
        let mut names: Vec<String> = (0..self.vertices.min(NAMES_SHOWN)).map(name).collect();
        if self.vertices > NAMES_SHOWN {
            names.push("...".into());
        }
        names.join(", ")
    }
}

/// Ten significant digits, which hide the rounding of a sum.
fn short(number: f64) -> String {
    let rounded = format!("{number:.9e}").parse().unwrap_or(number);
    format!("{rounded:?}").trim_end_matches(".0").to_owned()
}
