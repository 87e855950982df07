//! `select --report`: one HTML page that needs no other file and no network.

mod layout;
mod page;
mod projection;
mod scene;

use std::path::Path;

use nalgebra::DMatrix;
use nearflow::Norm;
use nearflow::clustering::{Candidate, Fragility, Selection, SpectralClustering};
use nearflow::io::{check_output, write_atomically};

use crate::exit::{Failure, Result};
use crate::input::Loaded;
use crate::points::Cloud;
use crate::problem::ProblemOptions;
use crate::{fragile, ranking};

/// The most changed edges that the page draws for one k.
const DRAWN_CHANGES: usize = 200;
/// The spectrum is shown up to eigenvalue k plus this.
const FURTHER_EIGENVALUES: usize = 3;

/// Refuses, before the solve, a report that cannot be written or would replace an input.
pub fn check_path<'a>(
    path: Option<&Path>,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    match path {
        Some(path) if path == "-" || path == "/dev/stdout" => {
            Err(Failure::bad_input("the result goes to standard output; give --report a file"))
        }
        Some(path) => Ok(check_output(path, inputs)?),
        None => Ok(()),
    }
}

/// What was asked.
pub struct Subject<'a> {
    pub file: &'a Path,
    pub loaded: &'a Loaded,
    pub problem: &'a ProblemOptions,
    pub seed: u64,
}

impl Subject<'_> {
    /// Writes the page for a selection that still has its witnesses.
    pub fn write(&self, path: &Path, selection: &Selection) -> Result<()> {
        let graph = &self.loaded.graph;
        let last_k = selection.results.last().map_or(0, |result| result.k);
        let points = self.loaded.cloud.as_ref().map(as_measured);
        let cautions = ranking::cautions(selection, graph.vertex_count());
        let title = self.file.file_name().filter(|&name| name != "-");
        let report = page::Report {
            title: title.map_or("standard input".into(), |name| name.to_string_lossy().into()),
            setup: self.setup(),
            graph,
            points: points.as_ref(),
            best_k: selection.best_k,
            evidence: ranking::conclusion(selection),
            caveats: cautions.iter().map(|caution| format!("Note: {caution}.")).collect(),
            spectrum: self
                .problem
                .laplacian()?
                .unwrap_or_default()
                .eigenvalues(graph, last_k + FURTHER_EIGENVALUES)?,
            candidates: selection
                .results
                .iter()
                .map(|result| self.candidate(result))
                .collect::<Result<_>>()?,
        };
        let html = report.to_html();
        Ok(write_atomically(path, |out| out.write_all(html.as_bytes()))?)
    }

    fn candidate(&self, &Candidate { k, ref solution, .. }: &Candidate) -> Result<page::Candidate> {
        let (graph, laplacian) =
            (&self.loaded.graph, self.problem.laplacian()?.unwrap_or_default());
        let witness = solution.witness.as_deref();
        let changed = witness.map(|weights| graph.with_weights(weights)).transpose()?;
        // The page can do without one picture, and says so.
        let spectrum_after = changed
            .and_then(|changed| laplacian.eigenvalues(&changed, k + FURTHER_EIGENVALUES).ok())
            .unwrap_or_default();
        let fragility = Fragility::new(graph, witness.unwrap_or(graph.weights()), DRAWN_CHANGES)?;
        Ok(page::Candidate {
            k,
            gap: solution.gap,
            lower_bound: solution.lower_bound,
            distance: solution.distance,
            status: solution.status.to_string(),
            spectrum_after,
            focus: fragile::focus(graph, &fragility),
            labels: SpectralClustering::new(k)
                .laplacian(laplacian)
                .seed(self.seed)
                .labels(graph)?,
            fragile_edges: fragility.edges,
        })
    }

    fn setup(&self) -> Vec<String> {
        let ProblemOptions { norm, edges, .. } = self.problem;
        let kind = self.problem.laplacian().ok().flatten().unwrap_or_default();
        let measured = if *norm == Norm::Weights { "weights" } else { "Laplacian" };
        let phrases = [
            self.loaded.cloud.as_ref().map(|cloud| cloud.rule.clone()),
            Some(format!("{kind} Laplacian")),
            Some(format!("changes measured on the {measured}")),
            edges.as_ref().map(|_| "only the given edges may change".into()),
        ];
        phrases.into_iter().flatten().collect()
    }
}

/// The points in the proportions in which the graph saw them.
fn as_measured(cloud: &Cloud) -> DMatrix<f64> {
    let mut points = cloud.coordinates.clone();
    for mut column in points.column_iter_mut().filter(|_| cloud.standardized) {
        column /= column.amax().max(f64::MIN_POSITIVE);
        column.add_scalar_mut(-column.mean());
        column /= column.norm().max(f64::MIN_POSITIVE);
    }
    points
}
