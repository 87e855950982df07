//! What a [`Task`] has found, as the command prints it and as Python returns it.

use nalgebra::Complex;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::changes::{ChangedEntry, Labels, largest_changes, mode_states};
use super::{Question, Size, Task};
use crate::linalg::split::Split;
use crate::nearness::{Error, FormatVersion, Minimum, Solution};
use crate::problems::{Nearness, Passivity, Peak};
use crate::spectral::Matrix;
use crate::systems::{System, Time};
use crate::targets::Stable;

/// The changed input of one result.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Witness {
    /// The changed matrix. For a change BΔC it is Δ, and for a passive model [C D].
    pub matrix: Matrix,
    /// The whole system, where the input was one and `matrix` is a part of it.
    pub system: Option<System>,
    /// As [`Nearness::eigenvalue`].
    pub eigenvalue: Option<Complex<f64>>,
}

/// The answer to a [`Task`]. It serializes as the command's JSON.
#[derive(Debug, Clone)]
pub struct Answer {
    /// The result, unless budgets were asked. Its witness and its certificate are in the other fields.
    pub solution: Option<Solution>,
    /// One for each budget, likewise. [`outermost`](Self::outermost) turns their values into eigenvalues.
    pub results: Vec<Minimum>,
    /// That of the solution, or one for each budget.
    pub witnesses: Vec<Option<Witness>>,
    /// As [`Nearness::basis`].
    pub basis: Option<Matrix>,
    /// As [`Stable::growth`].
    pub growth: Option<f64>,
    /// The states that carry a mode which cannot be controlled or observed, with their shares of it.
    pub states: Vec<(String, f64)>,
    /// The worst peak of a model that is made passive, and that of its witness.
    pub peaks: [Option<Peak>; 2],
    /// What the user should know, beyond the notes on reading.
    pub notes: Vec<String>,
    pub(crate) setting: Setting,
}

/// What was asked, for the tables and the report.
#[derive(Debug, Clone)]
pub(crate) struct Setting {
    pub question: Question,
    pub time: Time,
    pub margin: f64,
    pub size: Size,
    pub labels: Labels,
    /// The matrix that changes, and whether it does so by BΔC.
    pub input: Matrix,
    pub is_through: bool,
    /// The changed matrix of the solution, or of the last budget.
    pub changed: Option<Matrix>,
    pub kept: Kept,
}

/// What a report needs of the problem. A large one is not kept for nothing.
#[derive(Debug, Clone)]
pub(crate) enum Kept {
    Nothing,
    Pseudospectrum(Box<Nearness>),
    Passivity(Box<(Passivity, Solution)>),
}

impl Answer {
    fn new(
        task: &Task,
        input: Matrix,
        changed: Option<Matrix>,
        kept: Kept,
        found: &Solution,
    ) -> Self {
        let is_passive = matches!(kept, Kept::Passivity(_));
        let setting = Setting {
            question: task.question,
            time: task.kind_of_time(),
            margin: task.margin,
            size: task.size,
            labels: if is_passive {
                Labels::default()
            } else {
                Labels(task.operands.change_labels())
            },
            is_through: task.options.input.is_some(),
            input,
            changed,
            kept,
        };
        let solution = Some(Solution { witness: None, certificate: None, ..found.clone() });
        let (results, witnesses, states, notes) = Default::default();
        Self {
            solution,
            results,
            witnesses,
            basis: None,
            growth: None,
            states,
            peaks: [None; 2],
            notes,
            setting,
        }
    }

    pub(super) fn of_solution(
        task: Task,
        input: Matrix,
        problem: Nearness,
        found: Solution,
    ) -> Result<Self, Error> {
        let mut answer = Self::new(&task, input, problem.changed(&found), Kept::Nothing, &found);
        answer.witnesses = vec![answer.witness(&problem, &found, task.system().as_ref())];
        answer.notes = problem.notes(&found);
        match (task.question, answer.setting.changed.clone(), problem.eigenvalue(&found)) {
            (Question::Stabilize, Some(changed), _) => {
                answer.basis = problem.basis(&found).map(|basis| Matrix::from(&basis));
                answer.growth =
                    Stable::new(task.kind_of_time()).margin(task.margin).growth(&changed)?;
                if answer.growth == Some(f64::INFINITY) {
                    let margin = if task.margin > 0.0 { "a larger margin" } else { "a margin" };
                    answer.notes.push(format!(
                        "a simulation of the witness grows without limit, since it has a defective eigenvalue on the boundary or within rounding of it: set {margin}"
                    ));
                }
            }
            (Question::Uncontrollability | Question::Unobservability, Some(pair), Some(mode)) => {
                answer.states = mode_states(&pair, mode, &answer.setting.labels)?;
            }
            _ => {}
        }
        Ok(answer)
    }

    pub(super) fn of_minima(
        task: Task,
        input: Matrix,
        problem: Nearness,
        mut minima: Vec<Minimum>,
    ) -> Self {
        let (solutions, system): (Vec<_>, _) =
            (minima.iter().map(Minimum::to_solution).collect(), task.system());
        let last = &solutions[solutions.len() - 1];
        let mut answer = Self::new(
            &task,
            input,
            problem.changed(last),
            Kept::Pseudospectrum(Box::new(problem.clone())),
            last,
        );
        answer.witnesses = solutions
            .iter()
            .map(|found| answer.witness(&problem, found, system.as_ref()))
            .collect();
        answer.notes = problem.notes(last);
        minima.iter_mut().for_each(|minimum| (minimum.witness, minimum.certificate) = (None, None));
        Self { solution: None, results: minima, ..answer }
    }

    pub(super) fn of_passivity(task: Task, problem: Passivity, found: Solution) -> Self {
        let outputs = |system: &System| {
            Matrix::from_split(Split::beside(&[&whole(system.c()), &whole(system.d())]))
        };
        let input = task.system().as_ref().map_or_else(|| task.operands.matrix().clone(), outputs);
        let witness = problem.changed(&found).map(|system| Witness {
            matrix: outputs(&system),
            system: Some(system),
            eigenvalue: None,
        });
        let peaks = [Some(problem.peak()), problem.residual_peak(&found)];
        let kept = Kept::Passivity(Box::new((problem, found.clone())));
        Self { witnesses: vec![witness], peaks, ..Self::new(&task, input, None, kept, &found) }
    }

    fn witness(
        &self,
        problem: &Nearness,
        found: &Solution,
        system: Option<&System>,
    ) -> Option<Witness> {
        let Setting { is_through, question, .. } = self.setting;
        let matrix = if is_through { problem.change(found) } else { problem.changed(found) }?;
        let system = system.filter(|_| !is_through && !matches!(question, Question::Repair(_)));
        Some(Witness {
            system: system.and_then(|system| with_part(system, &matrix)),
            matrix,
            eigenvalue: problem.eigenvalue(found),
        })
    }

    /// The real part, or in discrete time the modulus, that a value of the `results` stands for.
    pub fn outermost(&self, value: f64) -> f64 {
        f64::from(self.setting.time == Time::Discrete) - value
    }

    /// The kind of time in which it was solved.
    pub fn time(&self) -> Time {
        self.setting.time
    }

    /// The entries of the last witness that differ most from the input, the largest change first. Of two
    /// that mirror each other it gives one.
    pub fn largest_changes(&self, count: usize) -> Vec<ChangedEntry> {
        let changes = self
            .before_and_after()
            .map(|[before, after]| largest_changes(&before, &after, &self.setting.labels, count));
        changes.unwrap_or_default()
    }

    pub(crate) fn before_and_after(&self) -> Option<[Matrix; 2]> {
        let after = self.witnesses.last()?.as_ref()?.matrix.clone();
        let zeros = || Matrix::from_entries(after.shape(), Vec::new());
        Some([if self.setting.is_through { zeros() } else { self.setting.input.clone() }, after])
    }

    fn record(&self) -> Result<Value, serde_json::Error> {
        let fields =
            |value: Value| if let Value::Object(fields) = value { fields } else { Map::new() };
        let eigenvalue = |witness: &Option<Witness>| {
            Some(("eigenvalue".into(), witness.as_ref()?.eigenvalue.map(|z| json!([z.re, z.im]))?))
        };
        let Some(solution) = &self.solution else {
            let result = |(minimum, witness): (&Minimum, _)| {
                let turned = |(name, value): (String, Value)| match name.as_str() {
                    "value" | "input_value" => {
                        (name, json!(value.as_f64().map(|value| self.outermost(value))))
                    }
                    "lower_bound" => (
                        "upper_bound".into(),
                        json!(value.as_f64().map(|value| self.outermost(value))),
                    ),
                    _ => (name, value),
                };
                Ok(Value::Object(
                    fields(serde_json::to_value(minimum)?)
                        .into_iter()
                        .map(turned)
                        .chain(eigenvalue(witness))
                        .collect(),
                ))
            };
            let results = self
                .results
                .iter()
                .zip(&self.witnesses)
                .map(result)
                .collect::<Result<Vec<_>, serde_json::Error>>()?;
            return Ok(json!({ "format_version": FormatVersion, "results": results }));
        };
        let mut record = fields(serde_json::to_value(solution)?);
        record.extend(self.witnesses.iter().filter_map(eigenvalue));
        // JSON has no ∞, and writes it as null.
        record.extend(self.growth.map(|growth| ("growth".into(), json!(growth))));
        if !self.states.is_empty() {
            let states =
                self.states.iter().map(|(state, share)| json!({ "state": state, "share": share }));
            record.insert("states".into(), states.collect());
        }
        if let [Some(Peak { gain, frequency }), residual] = self.peaks {
            record.extend(fields(json!({ "gain": gain, "frequency": frequency, "residual_gain": residual.map(|peak| peak.gain) })));
        }
        Ok(Value::Object(record))
    }
}

impl Serialize for Answer {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.record().map_err(serde::ser::Error::custom)?.serialize(serializer)
    }
}

fn whole(matrix: &Matrix) -> Split {
    matrix.split().unwrap_or_default()
}

/// The system with a new A, [A B], or A above C.
fn with_part(system: &System, part: &Matrix) -> Option<System> {
    let ((rows, columns), order) = (part.shape(), system.a().shape().0);
    let piece = |at: (usize, usize), shape| {
        Matrix::from_split(whole(part).map(|part| part.view(at, shape).into_owned()))
    };
    let a = if rows == columns { part.clone() } else { piece((0, 0), (order, order)) };
    let b = if columns > order {
        piece((0, order), (order, columns - order))
    } else {
        system.b().clone()
    };
    let c =
        if rows > order { piece((order, 0), (rows - order, order)) } else { system.c().clone() };
    Some(System::new(a, b, c, system.d()).ok()?.sampled(system.sample_time()))
}
