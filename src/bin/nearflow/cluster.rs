//! `nearflow cluster`: the cluster of each vertex.

use std::ops::RangeInclusive;

use clap::ValueEnum;
use nearflow::Graph;
use nearflow::clustering::Recommendation;
use nearflow::io::write_clusters;
use nearflow::report::Report;
use serde::Serialize;

use crate::exit::{Failure, Outcome, Result};
use crate::input::Input;
use crate::output::{self, FORMAT_VERSION, Output};
use crate::problem::{ProblemOptions, parse_range};
use crate::report::ReportOption;
use crate::solver::SolverOptions;
use crate::watch::watched;

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum Rule {
    /// Choose the graph, the Laplacian and k to suit the data, and give a verdict
    Auto,
    /// Take the most stable k from 2 to 10, with the defaults of `select`
    Distance,
}

#[derive(Debug, clap::Args)]
pub struct Cluster {
    /// The number of clusters, or a range to choose from [default: any]
    #[arg(short, value_name = "K|A..B", value_parser = parse_range)]
    k: Option<RangeInclusive<usize>>,
    /// How what is left open is chosen
    #[arg(long, default_value = "auto")]
    rule: Rule,
    #[command(flatten)]
    report: ReportOption,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    problem: ProblemOptions,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    output: Output,
}

/// The JSON of `--rule auto`.
#[derive(Serialize)]
struct Recommended<'a> {
    #[serde(flatten)]
    found: &'a Recommendation,
    vertices: Vec<String>,
}

/// The JSON of `--rule distance`.
#[derive(Serialize)]
struct MostStable<'a> {
    format_version: u32,
    k: usize,
    vertices: Vec<String>,
    clusters: &'a [usize],
    cautions: &'a [String],
}

impl Cluster {
    pub fn run(self) -> Result {
        let Self { input, problem, solver, .. } = &self;
        self.report.check(&[
            Some(&input.file),
            problem.edges.as_deref(),
            solver.settings.as_deref(),
        ])?;
        match self.rule {
            Rule::Auto => self.recommend(),
            Rule::Distance => self.by_distance(),
        }?;
        Ok(Outcome::Done)
    }

    fn recommend(self) -> Result<()> {
        let Self { k, report, mut input, problem, solver, output, .. } = self;
        let solver = solver.build()?;
        input.points.for_clusters = true;
        let loaded = input.read(output.quiet)?;
        let recommender = problem.recommender(&loaded, k.clone(), output)?;
        let mut found = watched(solver, output, |solver| recommender.solve(solver))?;
        if let Some(range) =
            k.filter(|range| range.start() < range.end() && found.best.contrast == Some(0.0))
        {
            return Err(no_stable_k(&loaded.graph, *range.end()));
        }
        // A report that cannot be written must not lose the result too.
        let written = report.write(&input.file, loaded.cloud, || {
            Report::of_recommendation(&recommender, found.clone())
        });

        if output.json {
            found.runners_up.iter_mut().for_each(|other| other.clusters.clear());
            let nominees = found.runners_up.iter_mut().chain([&mut found.best]);
            nominees.filter_map(|each| each.solution.as_mut()).for_each(|each| each.witness = None);
            output::print_json(&Recommended { found: &found, vertices: names(&loaded.graph) })?;
        } else {
            write_clusters(std::io::stdout().lock(), &loaded.graph, &found.best.clusters)?;
        }
        output.note(format!("`select` repeats the choices with: {}", found.options.join(" ")));
        output.note(found.conclusion().trim_end().replace('\n', " "));
        found.cautions.retain(|caution| !loaded.notes.contains(caution));
        output.notes(&found.cautions);
        written
    }

    fn by_distance(self) -> Result<()> {
        let Self { k, report, input, problem, solver, output, .. } = self;
        let (seed, solver) = solver.build_with_seed()?;
        let loaded = input.read(output.quiet)?;
        let graph = &loaded.graph;
        let fixed =
            k.as_ref().filter(|range| range.start() == range.end()).map(|range| *range.start());

        let mut written = Ok(());
        let (k, mut cautions) = match fixed {
            Some(k) if !report.is_wanted() => (k, Vec::new()),
            _ => {
                let selector = problem.selector(graph, k, output)?;
                let selection = watched(solver, output, |solver| selector.solve(solver))?;
                written = report.write(&input.file, loaded.cloud, || {
                    Report::of_selection(&selector, selection.clone(), seed)
                });
                let Some(k) = fixed.or(selection.best_k) else {
                    output.notes(&selection.cautions);
                    return Err(no_stable_k(
                        graph,
                        selection.results.last().map_or(0, |last| last.k),
                    ));
                };
                output.note(selection.conclusion().trim_end().replace('\n', " "));
                (k, selection.cautions)
            }
        };
        let clusters = problem.clustering(k)?.seed(seed).labels(graph)?;
        let components = graph.component_count();
        if k < components {
            cautions.push(format!(
                "k = {k} is ambiguous with {components} components: the smallest share a cluster"
            ));
        }

        if output.json {
            output::print_json(&MostStable {
                format_version: FORMAT_VERSION,
                k,
                vertices: names(graph),
                clusters: &clusters,
                cautions: &cautions,
            })?;
        } else {
            write_clusters(std::io::stdout().lock(), graph, &clusters)?;
        }
        output.notes(&cautions);
        written
    }
}

fn names(graph: &Graph) -> Vec<String> {
    (0..graph.vertex_count()).map(|vertex| graph.name(vertex).into()).collect()
}

fn no_stable_k(graph: &Graph, last_k: usize) -> Failure {
    let components = graph.component_count();
    let remedy = if last_k < components {
        format!(
            "the graph has {components} components, so try -k {components} or --largest-component"
        )
    } else {
        "give another range, or one k, with -k".into()
    };
    Failure::Unsolved(format!("no k in the range has a positive distance: {remedy}"))
}
