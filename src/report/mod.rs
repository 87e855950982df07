//! A result as one HTML page that needs no other file and no network.

mod layout;
mod matrix;
mod page;
mod projection;
mod scene;

use nalgebra::DMatrix;

pub use self::matrix::MatrixReport;
use self::page::{Judged, Page};
use crate::clustering::{
    Clarity, Fragility, Nominee, Recommendation, Recommender, Selection, Selector,
    SpectralClustering,
};
use crate::graph::Cloud;
use crate::io::terminal_safe;
use crate::problems::Operator;
use crate::{Ambiguity, Error, Laplacian, Norm, Solution};

/// The most changed edges that the page draws for one k.
const DRAWN_CHANGES: usize = 200;
/// The spectrum is shown up to eigenvalue k plus this.
const FURTHER_EIGENVALUES: usize = 3;
const NAME_LENGTH: usize = 40;

/// The page for a recommendation or a selection: the clusters of each k, its fragile edges, and
/// the spectrum before and after its witness.
///
/// ```
/// use nearflow::clustering::Recommender;
/// use nearflow::report::Report;
///
/// let recommender = Recommender::new(&nearflow::io::read_graph("data/six.mtx")?)?;
/// let found = recommender.solve(&nearflow::Solver::default())?;
/// let html = Report::of_recommendation(&recommender, found).title("six").to_html()?;
/// assert!(html.contains("3 clusters"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Report {
    variant: Ambiguity,
    subject: Subject,
    title: String,
    cloud: Option<Cloud>,
}

#[derive(Debug, Clone)]
enum Subject {
    Recommendation(Box<Recommendation>),
    Selection { selection: Selection, seed: u64 },
}

impl Report {
    /// For what `recommender` found, with its clusters and witnesses still in it.
    pub fn of_recommendation(recommender: &Recommender, found: Recommendation) -> Self {
        let variant = recommender.variant.clone().laplacian(found.laplacian);
        Self::new(variant, Subject::Recommendation(Box::new(found)))
    }

    /// For what `selector` found, with its witnesses still in it. `seed` is that of k-means.
    pub fn of_selection(selector: &Selector, selection: Selection, seed: u64) -> Self {
        Self::new(selector.variant.clone(), Subject::Selection { selection, seed })
    }

    fn new(variant: Ambiguity, subject: Subject) -> Self {
        Self { variant, subject, title: "nearflow".into(), cloud: None }
    }

    /// Names the input.
    #[must_use]
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Draws the vertices at these points, in place of a layout of the graph.
    #[must_use]
    pub fn points(self, cloud: impl Into<Option<Cloud>>) -> Self {
        Self { cloud: cloud.into(), ..self }
    }

    /// The page.
    ///
    /// # Errors
    ///
    /// An eigensolve fails, or the result or the points belong to another graph.
    pub fn to_html(&self) -> Result<String, Error> {
        let graph = self.variant.graph();
        let mut candidates = self.candidates()?;
        candidates.sort_by_key(|candidate| candidate.k);
        let is_whole = |candidate: &page::Candidate| {
            let labels = &candidate.labels;
            labels.len() == graph.vertex_count() && labels.iter().all(|&label| label < candidate.k)
        };
        let has_own_points = self
            .cloud
            .as_ref()
            .is_none_or(|cloud| cloud.graph.vertex_count() == graph.vertex_count());
        let last = candidates.last().filter(|_| has_own_points && candidates.iter().all(is_whole));
        let last_k =
            last.ok_or_else(|| Error::problem("the report's result is not that of its graph"))?.k;

        let (best_k, verdict, evidence, cautions) = match &self.subject {
            Subject::Recommendation(found) => {
                (Some(found.best.k), Some(found.best.verdict), evidence(found), &found.cautions)
            }
            Subject::Selection { selection, .. } => {
                (selection.best_k, None, selection.conclusion(), &selection.cautions)
            }
        };
        let points = self.cloud.as_ref().and_then(as_measured);
        let page = Page {
            title: self.title.clone(),
            setup: self.setup(),
            graph,
            points: points.as_ref(),
            best_k,
            answer: answer(best_k, verdict),
            verdict,
            evidence,
            caveats: cautions.iter().map(|caution| format!("Note: {caution}.")).collect(),
            spectrum: self.laplacian().eigenvalues(graph, last_k + FURTHER_EIGENVALUES)?,
            candidates,
        };
        Ok(page.to_html())
    }

    fn laplacian(&self) -> Operator {
        self.variant.variant().0
    }

    fn candidates(&self) -> Result<Vec<page::Candidate>, Error> {
        match &self.subject {
            Subject::Recommendation(found) => {
                found.runners_up.iter().chain([&found.best]).map(|each| self.judged(each)).collect()
            }
            Subject::Selection { selection, seed } => (selection.results.iter())
                .map(|result| {
                    let mut clustering = SpectralClustering::new(result.k).seed(*seed);
                    clustering.laplacian = self.laplacian();
                    let labels = clustering.labels(self.variant.graph())?;
                    self.candidate(result.k, Some(&result.solution), labels)
                })
                .collect(),
        }
    }

    fn judged(&self, nominee: &Nominee) -> Result<page::Candidate, Error> {
        let &Nominee { k, verdict, contrast, cut_cost, score, .. } = nominee;
        let plain = self.candidate(k, nominee.solution.as_ref(), nominee.clusters.clone())?;
        Ok(page::Candidate { judged: Some(Judged { verdict, contrast, cut_cost, score }), ..plain })
    }

    fn candidate(
        &self,
        k: usize,
        solution: Option<&Solution>,
        labels: Vec<usize>,
    ) -> Result<page::Candidate, Error> {
        let graph = self.variant.graph();
        let witness = solution.and_then(|solution| solution.witness.as_deref());
        // The page can do without one picture, and says so.
        let spectrum_after = witness
            .and_then(|weights| self.variant.eigenvalues_of(weights, k + FURTHER_EIGENVALUES).ok())
            .unwrap_or_default();
        let fragility = Fragility::new(graph, witness.unwrap_or(graph.weights()), DRAWN_CHANGES)?;
        let name = |vertex| terminal_safe(&graph.name(vertex)).chars().take(NAME_LENGTH).collect();
        Ok(page::Candidate {
            k,
            gap: solution.and_then(|solution| solution.gap),
            lower_bound: solution.map(|solution| solution.lower_bound),
            distance: solution.and_then(|solution| solution.distance),
            status: solution.map(|solution| solution.status),
            judged: None,
            spectrum_after,
            focus: fragility.focus(name),
            labels,
            fragile_edges: fragility.edges,
        })
    }

    fn setup(&self) -> Vec<String> {
        let (Operator { kind, share }, norm, has_fixed_edges) = self.variant.variant();
        let measured = if norm == Norm::Weights { "weights" } else { "Laplacian" };
        let phrases = [
            self.cloud.as_ref().map(|cloud| cloud.rule.clone()),
            Some(format!("{kind} Laplacian")),
            (kind == Laplacian::Regularized).then(|| format!("{share} of the mean degree added")),
            Some(format!("changes measured on the {measured}")),
            has_fixed_edges.then(|| "only the given edges may change".into()),
        ];
        phrases.into_iter().flatten().collect()
    }
}

fn answer(best_k: Option<usize>, verdict: Option<Clarity>) -> String {
    match (best_k, verdict) {
        (None, _) => "No number of clusters in this range was found to be stable.".into(),
        (Some(1), None) => "The most stable choice is a single cluster.".into(),
        (Some(k), None) => format!("The most stable choice is {k} clusters."),
        (Some(1), Some(_)) => "There is one cluster.".into(),
        (Some(k), Some(Clarity::Clear)) => format!("There are {k} clusters."),
        (Some(k), Some(Clarity::Weak)) => format!("There may be {k} clusters."),
        (Some(k), Some(Clarity::None)) => format!("Do not trust these {k} clusters."),
    }
}

fn evidence(found: &Recommendation) -> String {
    let meaning = match found.best.verdict {
        Clarity::Clear => "They stand well apart.",
        Clarity::Weak => "The data has structure, but this is one reading of it among several.",
        Clarity::None => "Nothing shows that they are more than an arbitrary split.",
    };
    found.conclusion().replacen('\n', &format!(" {meaning} "), usize::from(found.best.k > 1))
}

/// The points in the proportions in which the graph saw them.
fn as_measured(cloud: &Cloud) -> Option<DMatrix<f64>> {
    let mut points = cloud.coordinates.clone()?;
    for mut column in points.column_iter_mut().filter(|_| cloud.standardized) {
        column /= column.amax().max(f64::MIN_POSITIVE);
        column.add_scalar_mut(-column.mean());
        column /= column.norm().max(f64::MIN_POSITIVE);
    }
    Some(points)
}
