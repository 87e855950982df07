//! `nearflow cluster`: the cluster of each vertex.

use std::ops::RangeInclusive;

use nearflow::clustering::SpectralClustering;
use nearflow::io::write_clusters;
use serde::Serialize;

use crate::exit::{Failure, Outcome, Result};
use crate::input::Input;
use crate::output::{self, FORMAT_VERSION, Output};
use crate::problem::{ProblemOptions, parse_range};
use crate::ranking;
use crate::solver::SolverOptions;
use crate::watch::watched;

#[derive(Debug, clap::Args)]
pub struct Cluster {
    /// The number of clusters, or a range in which to find the most stable [default: 2..10]
    #[arg(short, value_name = "K|A..B", value_parser = parse_range)]
    k: Option<RangeInclusive<usize>>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    problem: ProblemOptions,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    output: Output,
}

#[derive(Serialize)]
struct Clusters {
    format_version: u32,
    k: usize,
    vertices: Vec<String>,
    clusters: Vec<usize>,
    cautions: Vec<String>,
}

impl Cluster {
    pub fn run(self) -> Result {
        let Self { k, input, problem, solver, output } = self;
        let (seed, solver) = solver.build_with_seed()?;
        let graph = input.read(output.quiet)?.graph;
        let components = graph.component_count();

        let (k, mut cautions) = match k {
            Some(range) if range.start() == range.end() => (*range.start(), Vec::new()),
            range => {
                let selector = problem.selector(&graph, range, output)?;
                let selection = watched(solver, output, |solver| selector.solve(solver))?;
                let cautions = ranking::cautions(&selection, graph.vertex_count());
                let Some(k) = selection.best_k else {
                    output.notes(&cautions);
                    return Err(no_stable_k(
                        components,
                        selection.results.last().map(|last| last.k),
                    ));
                };
                output.note(ranking::conclusion(&selection).trim_end().replace('\n', " "));
                (k, cautions)
            }
        };
        let clustering = SpectralClustering::new(k)
            .laplacian(problem.laplacian()?.unwrap_or_default())
            .seed(seed);
        let clusters = clustering.labels(&graph)?;
        if k < components {
            cautions.push(format!(
                "k = {k} is ambiguous with {components} components: the smallest share a cluster"
            ));
        }

        if output.json {
            let vertices = (0..clusters.len()).map(|vertex| graph.name(vertex).into()).collect();
            let (format_version, cautions) = (FORMAT_VERSION, cautions.clone());
            output::print_json(&Clusters { format_version, k, vertices, clusters, cautions })?;
        } else {
            write_clusters(std::io::stdout().lock(), &graph, &clusters)?;
        }
        output.notes(&cautions);
        Ok(Outcome::Done)
    }
}

fn no_stable_k(components: usize, last_k: Option<usize>) -> Failure {
    let remedy = if last_k.is_some_and(|k| k < components) {
        format!(
            "the graph has {components} components, so try -k {components} or --largest-component"
        )
    } else {
        "give another range, or one k, with -k".into()
    };
    Failure::Unsolved(format!("no k in the range has a positive distance: {remedy}"))
}
