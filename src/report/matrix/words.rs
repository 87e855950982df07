//! The text of the page: the answer in a sentence, how sure it is, and the table of figures.

use crate::nearness::{Minimum, Solution, Status};
use crate::options::{Answer, Question, Size};
use crate::problems::{Ambiguity, Peak, Ports};
use crate::structures::number_name;
use crate::systems::Time;

pub(super) struct Words {
    pub answer: String,
    pub evidence: String,
    pub notes: Vec<String>,
    /// A header, and then the rows.
    pub figures: Vec<Vec<String>>,
    pub setup: String,
}

fn number(value: f64) -> String {
    number_name(value.into())
}

/// With four digits, for a sentence.
fn rough(value: f64) -> String {
    number(format!("{value:.3e}").parse().unwrap_or(value))
}

fn optional(value: Option<f64>) -> String {
    value.map_or("none".into(), number)
}

fn trust(status: Status) -> &'static str {
    match status {
        Status::Exact => "exact: it meets the bound",
        Status::Converged => "a stationary point",
        Status::Stalled => "valid, but not shown to be stationary",
        Status::Stopped => "stopped early",
        Status::AlreadyAmbiguous => "no change is needed",
        Status::NoWitnessFound => "no change was found",
        Status::Infeasible => "no allowed change can do it",
    }
}

/// What the change does, and what holds where none is needed.
fn goal(answer: &Answer) -> (&'static str, &'static str) {
    match answer.setting.question {
        Question::Repair(wanted) if wanted.is_correlation() => {
            ("makes this a valid correlation matrix", "This is a valid correlation matrix")
        }
        Question::Repair(_) => {
            ("makes this a valid covariance matrix", "This is a valid covariance matrix")
        }
        Question::Instability | Question::Pseudospectrum => {
            ("makes this matrix unstable", "This matrix is unstable")
        }
        Question::Stabilize => ("makes this matrix stable", "This matrix is stable"),
        Question::Singularity => ("lowers the rank of this matrix", "This matrix has that rank"),
        Question::Uncontrollability => {
            ("leaves a mode that cannot be controlled", "A mode cannot be controlled")
        }
        Question::Unobservability => {
            ("leaves a mode that cannot be observed", "A mode cannot be observed")
        }
        Question::Passivate(_) => ("makes this model passive", "This model is passive"),
    }
}

impl Words {
    pub fn of_answer(answer: &Answer) -> Self {
        let (setting, (rows, columns)) = (&answer.setting, answer.setting.input.shape());
        let is_timed = matches!(
            setting.question,
            Question::Instability | Question::Stabilize | Question::Pseudospectrum
        );
        let phrases = [
            Some(format!("{rows} by {columns}")),
            is_timed.then(|| {
                format!(
                    "{} time",
                    if setting.time == Time::Discrete { "discrete" } else { "continuous" }
                )
            }),
            (setting.margin > 0.0).then(|| format!("margin {}", number(setting.margin))),
            setting.is_through.then(|| "changed through B and C".into()),
            (setting.size == Size::Largest)
                .then(|| "the size is the largest weighted entry".into()),
        ];
        let words = match &answer.solution {
            Some(solution) => Self::of_solution(answer, solution),
            None => {
                let (what, edge) = match setting.time {
                    Time::Continuous => ("the largest real part of an eigenvalue", 0.0),
                    Time::Discrete => ("the largest modulus of an eigenvalue", 1.0),
                };
                let mut words = Self::of_minima(&answer.results, what, "upper bound", &|value| {
                    answer.outermost(value)
                });
                let unstable = answer.results.iter().filter(|result| {
                    result.value.is_some_and(|value| answer.outermost(value) >= edge)
                });
                let is_stable = answer.results[0].input_value.is_some_and(|value| value > 0.0);
                if let Some(least) =
                    unstable.map(|result| result.budget).reduce(f64::min).filter(|_| is_stable)
                {
                    words.evidence += &format!(
                        " The budget {} is enough to make the matrix unstable.",
                        rough(least)
                    );
                }
                words
            }
        };
        Self {
            notes: answer.notes.clone(),
            setup: phrases.into_iter().flatten().collect::<Vec<_>>().join(" · "),
            ..words
        }
    }

    fn of_solution(answer: &Answer, solution: &Solution) -> Self {
        let ((does, holds), bound) = (goal(answer), rough(solution.lower_bound));
        let change = if answer.setting.size == Size::Largest {
            "A change of each entry by at most"
        } else {
            "A change of size"
        };
        let (sentence, evidence) = match (solution.status, solution.distance) {
            (Status::AlreadyAmbiguous, _) => {
                (format!("{holds} already."), "Nothing needs to change.".into())
            }
            (Status::Infeasible, _) => {
                (format!("No allowed change {does}."), "That is proved.".into())
            }
            (_, None) => {
                (format!("No change was found that {does}."), "One may still exist.".into())
            }
            (status, Some(distance)) => {
                let evidence = match status {
                    Status::Exact => "No smaller change does.".into(),
                    _ if solution.lower_bound > 0.0 => format!(
                        "The least such change lies between {bound} and this one, which is {}.",
                        trust(status)
                    ),
                    _ => format!("A smaller one may exist. This one is {}.", trust(status)),
                };
                (format!("{change} {} {does}.", rough(distance)), evidence)
            }
        };
        let mut rows = vec![
            ("distance", optional(solution.distance)),
            ("lower bound", number(solution.lower_bound)),
            ("status", trust(solution.status).into()),
            ("method", solution.method.clone().unwrap_or("none".into())),
        ];
        let eigenvalue = answer.witnesses.iter().flatten().find_map(|witness| witness.eigenvalue);
        rows.extend(eigenvalue.map(|z| ("eigenvalue", number_name(z))));
        rows.extend(answer.growth.map(|growth| {
            ("growth", if growth.is_finite() { rough(growth) } else { "no limit".into() })
        }));
        let states: Vec<_> = answer
            .states
            .iter()
            .map(|(state, share)| format!("{} ({:.0}%)", super::name(state), 100.0 * share))
            .collect();
        rows.extend((!states.is_empty()).then(|| ("states of the mode", states.join(", "))));
        let is_immittance = answer.setting.question == Question::Passivate(Ports::Immittance);
        let names = if is_immittance {
            ["deficit before", "deficit after"]
        } else {
            ["gain before", "gain after"]
        };
        for (name, Peak { gain, frequency }) in
            names.into_iter().zip(answer.peaks.into_iter().flatten())
        {
            rows.push((
                name,
                format!(
                    "{} at ω = {}",
                    number(gain),
                    if frequency.is_finite() { rough(frequency) } else { "∞".into() }
                ),
            ));
        }
        let (header, values): (Vec<String>, _) =
            rows.into_iter().map(|(name, value)| (name.into(), value)).unzip();
        Self {
            answer: sentence,
            evidence,
            notes: Vec::new(),
            figures: vec![header, values],
            setup: String::new(),
        }
    }

    pub fn of_gaps(problem: &Ambiguity, minima: &[Minimum]) -> Self {
        let (graph, k) = (problem.graph(), problem.k());
        let what = format!("the gap between eigenvalues {k} and {}", k + 1);
        let setup = format!(
            "{} vertices, {} edges · {} Laplacian",
            graph.vertex_count(),
            graph.edge_count(),
            problem.variant().0.kind
        );
        Self { setup, ..Self::of_minima(minima, &what, "lower bound", &|value| value) }
    }

    /// It leads with the last budget, whose change the pictures show.
    fn of_minima(minima: &[Minimum], what: &str, bound: &str, shown: &dyn Fn(f64) -> f64) -> Self {
        let last = &minima[minima.len() - 1];
        let (answer, evidence) = match last.input_value.zip(last.value) {
            None => (
                format!("No change was found within the budget {}.", rough(last.budget)),
                format!("The run is {}.", last.status),
            ),
            Some((before, after)) => {
                // A closed gap is 0 only to the tolerance.
                let after = if after.abs() <= 1e-6 * before.abs() && last.lower_bound == Some(0.0) {
                    0.0
                } else {
                    after
                };
                let evidence = match last.status {
                    Status::Exact => "No change within that budget takes it further.".into(),
                    status => format!(
                        "Another change may take it further. This one is {}.",
                        trust(status)
                    ),
                };
                let [before, after] = [before, after].map(|value| number(shown(value)));
                (
                    format!(
                        "A change within the budget {} can take {what} from {before} to {after}.",
                        rough(last.budget)
                    ),
                    evidence,
                )
            }
        };
        let row = |minimum: &Minimum| {
            let [value, bound] =
                [minimum.value, minimum.lower_bound].map(|value| optional(value.map(shown)));
            vec![
                number(minimum.budget),
                value,
                bound,
                optional(minimum.size),
                trust(minimum.status).into(),
            ]
        };
        let header =
            ["budget", "value", bound, "size of the change", "status"].map(String::from).to_vec();
        let figures = [header].into_iter().chain(minima.iter().map(row)).collect();
        Self { answer, evidence, notes: Vec::new(), figures, setup: String::new() }
    }
}
