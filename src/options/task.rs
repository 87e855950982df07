//! One of the matrix subcommands, from its operands to its answer.

use serde::Deserialize;

use super::answer::Answer;
use super::system::SystemFile;
use super::{MatrixOptions, Missing, Operand, Operands, Role, Ties, read_system};
use crate::io::{self, ErrorKind, MatrixReader};
use crate::nearness::{Error, Problem};
use crate::problems::{Covariance, Nearness, Passive, Passivity, Ports};
use crate::solve::Solver;
use crate::spectral::Matrix;
use crate::structures::{Changes, Limit, MatrixError};
use crate::systems::{System, Time};
use crate::targets::{Abscissa, Uncontrollable};

/// What is asked of a matrix or a system. Each is the subcommand of its name.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Question {
    /// `correlation` or `covariance`.
    Repair(Covariance),
    Instability,
    Stabilize,
    Singularity,
    Uncontrollability,
    Unobservability,
    Pseudospectrum,
    Passivate(Ports),
}

/// Which modes count as uncontrollable or unobservable.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Modes {
    /// Any.
    #[default]
    All,
    /// [`Uncontrollable::unstable_modes`]
    Unstable,
}

/// How a change is measured.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Size {
    /// By the length of its weighted entries.
    #[default]
    Frobenius,
    /// [`Nearness::largest_entry`]
    Largest,
}

/// A question with its matrices and its options, as the command and Python ask it. Each public field is
/// the option of its name.
///
/// ```
/// use nearflow::options::{Operand, Question, Task};
///
/// let springs = Operand::File("data/springs.mtx".into());
/// let mut task = Task::new(Question::Stabilize, springs, None, None)?;
/// task.margin = 0.5;
/// let answer = task.solve(&nearflow::Solver::default())?;
/// assert!(answer.growth.is_some_and(f64::is_finite) && !answer.largest_changes(5).is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[allow(missing_docs)]
pub struct Task {
    pub options: MatrixOptions,
    /// By default a system's own, and else continuous.
    pub time: Option<Time>,
    pub margin: f64,
    pub modes: Modes,
    pub size: Size,
    pub budgets: Vec<f64>,
    pub(super) question: Question,
    pub(super) operands: Operands,
    first: Operand,
    /// The B beside A, the C below it, or the frequencies.
    pub(super) second: Option<Matrix>,
}

impl Task {
    /// Reads the matrix, or the A of a system. `header` is as for [`MatrixReader::header`].
    pub fn new(
        question: Question,
        first: Operand,
        header: Option<bool>,
        missing: Option<Missing>,
    ) -> Result<Self, io::Error> {
        let reader = MatrixReader::new().header(header).keep_missing(missing.is_some());
        let operands = match (question, first.clone()) {
            (Question::Repair(wanted), first) if wanted.is_correlation() => {
                Operands::new(first, reader.correlations())
            }
            (Question::Repair(_), first) => Operands::new(first, reader.symmetric(true)),
            (Question::Passivate(_), Operand::File(path)) => {
                Operands::of_system(Operand::System(read_system(path)?, vec![]), reader)
            }
            (_, first) => {
                Operands::of_system(first, reader.square(question != Question::Singularity))
            }
        }?;
        Ok(Self {
            options: MatrixOptions { missing, ..MatrixOptions::default() },
            time: None,
            margin: 0.0,
            modes: Modes::All,
            size: Size::Frobenius,
            budgets: Vec::new(),
            question,
            operands,
            first,
            second: None,
        })
    }

    /// Reads the matrix of an option, such as `mask` or `--entry-weights`, or else `B` or `C`. Those two
    /// come first, and then `input`, `output` and `feedthrough` in this order.
    pub fn add(&mut self, option: &str, operand: Operand) -> Result<(), io::Error> {
        let (options, operands) = (&mut self.options, &mut self.operands);
        let mut read = |role| operands.add(option, role, operand.clone());
        match option.trim_start_matches('-').replace('-', "_").to_lowercase().as_str() {
            "b" => self.second = Some(read(Role::Beside)?),
            "c" => self.second = Some(read(Role::Below)?),
            "input" => options.input = Some(read(Role::Input)?),
            "output" => options.output = Some(read(Role::Output)?),
            "feedthrough" => options.feedthrough = Some(read(Role::Feedthrough)?),
            "data" => options.data = Some(read(Role::Snapshots)?),
            "mask" => options.mask = Some(read(Role::Entries)?),
            "fixed" => options.fixed = Some(read(Role::Entries)?),
            "entry_weights" => options.entry_weights = Some(read(Role::Entries)?),
            "structure" => options.structure = Some(Ties::Groups(read(Role::Entries)?)),
            "at_least" => options.at_least = Some(Limit::from(read(Role::Limits)?)),
            "at_most" => options.at_most = Some(Limit::from(read(Role::Limits)?)),
            "frequencies" => self.second = Some(read(Role::Frequencies)?),
            _ => {
                return Err(io::Error::new(
                    ErrorKind::Usage,
                    format!("the option {option} takes no matrix"),
                ));
            }
        }
        Ok(())
    }

    /// The matrices so far, with their labels and the notes on reading them.
    pub fn operands(&self) -> &Operands {
        &self.operands
    }

    /// Solves it. Where B or C was not added, a system gives its own.
    pub fn solve(mut self, solver: &Solver) -> Result<Answer, Error> {
        if let Question::Passivate(ports) = self.question {
            let problem = self.passivity(ports)?;
            let found = solver.solve(&problem)?;
            return Ok(Answer::of_passivity(self, problem, found));
        }
        let (input, problem) = self.nearness()?;
        let largest = (self.size == Size::Largest)
            .then(|| problem.largest_entry())
            .transpose()
            .map_err(Error::problem)?;
        let sized: &dyn Problem = largest.as_ref().map_or(&problem, |largest| largest);
        if self.question == Question::Pseudospectrum {
            let found = solver.minimize(sized, &self.budgets)?;
            return Ok(Answer::of_minima(self, input, problem.clone(), found));
        }
        let found = solver.solve(sized)?;
        Answer::of_solution(self, input, problem.clone(), found)
    }

    pub(super) fn kind_of_time(&self) -> Time {
        self.time.or(self.operands.time()).unwrap_or_default()
    }

    /// The whole system, if the first operand is one.
    pub(super) fn system(&self) -> Option<System> {
        match &self.first {
            Operand::System(system, _) => Some(system.clone()),
            Operand::File(path) => SystemFile::open(path)?.read().ok(),
            Operand::Matrix(..) => None,
        }
    }

    /// The matrix that changes, and its problem.
    fn nearness(&mut self) -> Result<(Matrix, Nearness), Error> {
        let is_dual = self.question == Question::Unobservability;
        if self.second.is_none() && (is_dual || self.question == Question::Uncontrollability) {
            let name = if is_dual { "C" } else { "B" };
            if self.operands.time().is_none() {
                return Err(Error::problem(format!(
                    "{name} is missing: give it, or one system with A and {name}"
                )));
            }
            self.add(name, self.first.clone()).map_err(Error::problem)?;
        }
        if self.size == Size::Largest {
            self.options.changes.get_or_insert(Changes::Real);
        }
        let (options, time, mut input) =
            (&self.options, self.kind_of_time(), self.operands.matrix().clone());
        let problem = match (self.question, &self.second) {
            (Question::Repair(wanted), _) => options.covariance(&input, wanted),
            (Question::Instability, _) => options.instability(&input, time),
            (Question::Stabilize, _) => options.stabilize(&input, time, self.margin),
            (Question::Singularity, _) => options.singularity(&input),
            (Question::Uncontrollability | Question::Unobservability, Some(second)) => {
                let target =
                    if is_dual { Uncontrollable::unobservable() } else { Uncontrollable::new() };
                let target = if self.modes == Modes::Unstable {
                    target.unstable_modes(time)
                } else {
                    target
                };
                super::matrices::pair(&input, second, is_dual).and_then(|pair| {
                    input = pair;
                    Nearness::new(&input, options.build(Some(Changes::Complex))?, target)
                })
            }
            _ => options.build(Some(Changes::Complex)).and_then(|structure| {
                Nearness::new(&input, structure, Abscissa::new(time).aimed_at(&self.budgets))
            }),
        };
        Ok((input, problem.map_err(Error::problem)?))
    }

    fn passivity(&self, ports: Ports) -> Result<Passivity, Error> {
        let system = self
            .system()
            .ok_or_else(|| Error::problem("a passive model needs a system with A, B, C and D"))?;
        let mut wanted = Passive::new(ports).margin(self.margin);
        if let Some(frequencies) = &self.second {
            let (rows, columns) = frequencies.shape();
            if rows.min(columns) > 1 || !frequencies.is_real() {
                return Err(Error::problem(MatrixError::unsuited(format!(
                    "the frequencies must be one column of real numbers, but they are {rows} by {columns}"
                ))));
            }
            wanted = wanted.frequencies(frequencies.split()?.re.as_slice());
        }
        Passivity::new(&system, wanted)
    }
}
