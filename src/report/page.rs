//! What the report shows, and its HTML.

use crate::Graph;
use crate::Status;
use crate::clustering::{Clarity, FragileEdge};
use nalgebra::DMatrix;
use serde::Serialize;
use serde_json::json;

use super::scene::Scene;

/// Everything that the page shows.
pub struct Page<'a> {
    /// The input's name.
    pub title: String,
    /// How the graph was built and how changes are measured, a phrase each.
    pub setup: Vec<String>,
    pub graph: &'a Graph,
    /// A row for each vertex. Without them the page draws a layout of the graph.
    pub points: Option<&'a DMatrix<f64>>,
    pub best_k: Option<usize>,
    /// The headline, and the verdict if there is one.
    pub answer: String,
    pub verdict: Option<Clarity>,
    /// The winner's lead, whether it is proven, and the gap's choice.
    pub evidence: String,
    /// Reasons to doubt the answer, a sentence each.
    pub caveats: Vec<String>,
    /// The input's lowest eigenvalues.
    pub spectrum: Vec<f64>,
    pub candidates: Vec<Candidate>,
}

#[derive(Serialize)]
pub struct Judged {
    pub verdict: Clarity,
    pub contrast: Option<f64>,
    pub cut_cost: Option<f64>,
    pub score: f64,
}

/// One number of clusters.
#[derive(Serialize)]
pub struct Candidate {
    pub k: usize,
    pub gap: Option<f64>,
    pub lower_bound: Option<f64>,
    pub distance: Option<f64>,
    pub status: Option<Status>,
    /// The verdict and its figures, in a recommendation.
    pub judged: Option<Judged>,
    /// The witness's lowest eigenvalues; empty without a witness.
    pub spectrum_after: Vec<f64>,
    /// Where the change lies, in a sentence.
    pub focus: String,
    /// Each vertex's cluster, from 0.
    #[serde(skip)]
    pub labels: Vec<usize>,
    /// The largest change first.
    #[serde(skip)]
    pub fragile_edges: Vec<FragileEdge>,
}

impl Page<'_> {
    /// The page.
    pub fn to_html(&self) -> String {
        let caveats: String =
            self.caveats.iter().map(|caveat| format!("<li>{}</li>", escaped(caveat))).collect();
        let size =
            format!("{} vertices, {} edges", self.graph.vertex_count(), self.graph.edge_count());
        let setup: Vec<&str> =
            std::iter::once(&size).chain(&self.setup).map(String::as_str).collect();
        format!(
            include_str!("page.html"),
            title = escaped(&self.title),
            answer = escaped(&self.answer),
            verdict = self
                .verdict
                .map(|verdict| format!(
                    r#" <span class="verdict {verdict}">verdict: {verdict}</span>"#
                ))
                .unwrap_or_default(),
            evidence = escaped(&self.evidence),
            caveats = caveats,
            setup = escaped(&setup.join(" · ")),
            version = env!("CARGO_PKG_VERSION"),
            data = self.data(),
            style = include_str!("page.css"),
            shapes = include_str!("shapes.js"),
            charts = include_str!("charts.js"),
            script = include_str!("page.js"),
        )
    }

    fn data(&self) -> String {
        let scene = Scene::new(self);
        let views: Vec<_> = self.candidates.iter().map(|candidate| scene.view(candidate)).collect();
        let data = json!({
            "best_k": self.best_k,
            "spectrum": self.spectrum,
            "candidates": self.candidates,
            "views": views,
            "scene": scene,
        });
        embedded(&data)
    }
}

/// JSON that is safe inside a script element: with no `<`, nothing in it can open a tag.
pub(super) fn embedded(data: &serde_json::Value) -> String {
    data.to_string().replace('<', "\\u003c")
}

pub(super) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
