//! `nearflow verify`: checks a witness afresh.

use std::path::PathBuf;

use nearflow::Graph;
use nearflow::io::{ErrorKind, read_witness, terminal_safe};
use nearflow::problems::{Fault, Verdict};
use serde::Serialize;

use crate::exit::{Failure, Outcome, Result};
use crate::input::Input;
use crate::output::{FORMAT_VERSION, Output};
use crate::problem::{ProblemOptions, parse_k};
use crate::table::{columns, digits, number, row};

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Verify {
    /// The number of clusters that the witness makes ambiguous
    #[arg(short, value_parser = parse_k)]
    k: usize,
    #[command(flatten)]
    input: Input,
    /// The changed graph, as `nearflow distance --witness` writes it
    witness: PathBuf,
    #[command(flatten)]
    problem: ProblemOptions,
    #[command(flatten)]
    output: Output,
}

/// A [`Verdict`], or what the reader found against the witness before there could be one.
#[derive(Default, Serialize)]
struct Finding {
    format_version: u32,
    k: usize,
    valid: bool,
    fault: Option<Objection>,
    reason: Option<String>,
    distance: Option<f64>,
    residual_gap: Option<f64>,
    allowed_gap: Option<f64>,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Objection {
    NoSuchEdge,
    #[serde(untagged)]
    Fault(Fault),
}

impl Verify {
    pub fn run(self) -> Result {
        let Self { k, input, witness, problem, output } = self;
        if input.file.as_os_str() == "-" && witness.as_os_str() == "-" {
            return Err(Failure::bad_input("only one file can come from standard input"));
        }
        let graph = input.read(output.quiet)?.graph;
        let ambiguity = problem.ambiguity(&graph, k, output)?;
        let finding = match read_witness(&witness, &graph) {
            Ok(weights) => Finding::from_verdict(&ambiguity.check(&weights)?, &graph),
            Err(error) if error.refutes_witness() => Finding::from_refusal(&error),
            Err(error) => return Err(error.into()),
        };
        let finding = Finding { format_version: FORMAT_VERSION, k, ..finding };
        output.print(&finding, || finding.describe())?;
        Ok(Outcome::with_witness(finding.valid))
    }
}

impl Finding {
    fn from_verdict(verdict: &Verdict, graph: &Graph) -> Self {
        let edge = verdict.edge.and_then(|edge| graph.edges().nth(edge));
        let place =
            edge.map(|(i, j, _)| format!(", between {} and {}", graph.name(i), graph.name(j)));
        Self {
            valid: verdict.fault.is_none(),
            fault: verdict.fault.map(Objection::Fault),
            reason: verdict.fault.map(|fault| format!("{fault}{}", place.unwrap_or_default())),
            distance: verdict.distance,
            residual_gap: verdict.residual_gap,
            allowed_gap: Some(verdict.allowed_gap),
            ..Self::default()
        }
    }

    fn from_refusal(error: &nearflow::io::Error) -> Self {
        let fault = match error.kind() {
            ErrorKind::NoSuchEdge => Objection::NoSuchEdge,
            _ => Objection::Fault(Fault::BadWeight),
        };
        Self { fault: Some(fault), reason: Some(error.to_string()), ..Self::default() }
    }

    fn describe(&self) -> String {
        let mut rows = vec![match &self.reason {
            None => {
                row("witness", "valid", format!("eigenvalues {} and {} meet", self.k, self.k + 1))
            }
            Some(reason) => row("witness", "fails", terminal_safe(reason)),
        }];
        if let Some(distance) = self.distance {
            rows.push(row("distance", number(distance), "the size of the change"));
        }
        if let Some((gap, allowed)) = self.residual_gap.zip(self.allowed_gap) {
            let limit = format!("at most {} is allowed", digits(allowed, 2));
            rows.push(row("residual gap", digits(gap, 2), limit));
        }
        columns(&rows)
    }
}
