//! The page for a matrix problem, or for budgets.

mod figures;
mod words;

use serde_json::{Value, json};

use super::page::{embedded, escaped};
use crate::io::terminal_safe;
use crate::nearness::{Error, Minimum};
use crate::options::{Answer, ChangedEntry, Labels, largest_changes};
use crate::problems::Ambiguity;
use crate::spectral::Matrix;
use crate::structures::number_name;
use words::Words;

const LISTED_ENTRIES: usize = 10;

/// The page for the answer to a matrix problem: the answer in a sentence, the spectrum before and
/// after, and the change. With budgets it has their curve, and for a passive model its gains.
///
/// ```
/// use nearflow::options::{Operand, Question, Task};
/// use nearflow::report::MatrixReport;
///
/// let task = Task::new(Question::Instability, Operand::File("data/springs.mtx".into()), None, None)?;
/// let html = MatrixReport::new(task.solve(&nearflow::Solver::default())?).title("springs").to_html()?;
/// assert!(html.contains("makes this matrix unstable"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct MatrixReport {
    subject: Subject,
    title: String,
}

#[derive(Debug, Clone)]
enum Subject {
    Matrix(Box<Answer>),
    Gaps(Box<Ambiguity>, Vec<Minimum>),
}

impl MatrixReport {
    /// For what a [`Task`](crate::options::Task) has found.
    pub fn new(answer: Answer) -> Self {
        Self { subject: Subject::Matrix(Box::new(answer)), title: "nearflow".into() }
    }

    /// For the least gaps of a graph within budgets, with their witnesses still in them.
    pub fn of_gaps(problem: &Ambiguity, minima: Vec<Minimum>) -> Self {
        Self { subject: Subject::Gaps(Box::new(problem.clone()), minima), title: "nearflow".into() }
    }

    /// Names the input.
    #[must_use]
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// The page. A picture whose decomposition fails, or would take long, is left out.
    pub fn to_html(&self) -> Result<String, Error> {
        let (words, mut data, matrices, labels) = match &self.subject {
            Subject::Matrix(answer) => (
                Words::of_answer(answer),
                figures::of_answer(answer),
                answer.before_and_after(),
                answer.setting.labels.clone(),
            ),
            Subject::Gaps(problem, minima) => {
                let (graph, last) =
                    (problem.graph(), minima.last().and_then(|last| last.witness.as_deref()));
                if minima.is_empty()
                    || last.is_some_and(|weights| weights.len() != graph.edge_count())
                {
                    return Err(Error::problem("the report's result is not that of its graph"));
                }
                let adjacency = |weights: &[f64]| {
                    let entries = graph
                        .edges()
                        .zip(weights)
                        .flat_map(|((i, j, _), &w)| [(i, j, w.into()), (j, i, w.into())]);
                    Matrix::from_entries(
                        (graph.vertex_count(), graph.vertex_count()),
                        entries.collect(),
                    )
                };
                let names: Vec<String> = (0..graph.vertex_count())
                    .map(|vertex| graph.name(vertex).to_string())
                    .collect();
                let matrices = last.map(|last| [adjacency(graph.weights()), adjacency(last)]);
                (
                    Words::of_gaps(problem, minima),
                    figures::of_gaps(problem, minima),
                    matrices,
                    Labels([names.clone(), names]),
                )
            }
        };
        let mut entries = Vec::new();
        if let Some([before, after]) = &matrices {
            data["heat"] = figures::heat_map(before, after, &labels);
            entries = largest_changes(before, after, &labels, LISTED_ENTRIES)
                .iter()
                .map(entry_cells)
                .collect();
        }
        data["entries"] = json!(entries);
        Ok(self.page(&words, &data))
    }

    fn page(
        &self,
        Words { answer, evidence, notes, figures, setup }: &Words,
        data: &Value,
    ) -> String {
        let notes: String =
            notes.iter().map(|note| format!("<li>Note: {}.</li>", escaped(note))).collect();
        let row = |(index, cells): (usize, &Vec<String>)| {
            let tag = if index == 0 { "th" } else { "td" };
            let cells: String = cells
                .iter()
                .map(|cell| format!("<{tag} class=\"text\">{}</{tag}>", escaped(cell)))
                .collect();
            format!("<tr>{cells}</tr>")
        };
        format!(
            include_str!("page.html"),
            title = escaped(&self.title),
            answer = escaped(answer),
            evidence = escaped(evidence),
            notes = notes,
            figures = figures.iter().enumerate().map(row).collect::<String>(),
            setup = escaped(setup),
            version = env!("CARGO_PKG_VERSION"),
            data = embedded(data),
            style = include_str!("../page.css"),
            own_style = include_str!("page.css"),
            shapes = include_str!("../shapes.js"),
            script = include_str!("page.js"),
        )
    }
}

fn entry_cells(entry: &ChangedEntry) -> [String; 4] {
    let before =
        if entry.before.is_finite() { number_name(entry.before) } else { "missing".into() };
    [name(&entry.row), name(&entry.column), before, number_name(entry.after)]
}

fn name(label: &str) -> String {
    terminal_safe(label).chars().take(super::NAME_LENGTH).collect()
}
