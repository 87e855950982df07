//! The answer to a matrix problem, for a terminal.

use nearflow::io::terminal_safe;
use nearflow::nalgebra::Complex;
use nearflow::options::{Answer, ChangedEntry, Question, Size};
use nearflow::problems::{Peak, Ports};
use nearflow::targets::Time;

use crate::table::{columns, digits, number, row};
use crate::{budget, summary};

const ENTRIES_SHOWN: usize = 5;
/// Under the largest entry as the size, every parameter is part of the answer.
const PARAMETERS_SHOWN: usize = 30;
const NAME_LENGTH: usize = 40;

/// `meaning` says what the functional is.
pub fn describe(answer: &Answer, (question, size): (Question, Size), meaning: &str) -> String {
    let figures = match &answer.solution {
        Some(solution) => {
            let mut rows = summary::rows(solution, "gap", meaning);
            rows.splice(2..2, own_rows(answer, question));
            columns(&rows)
        }
        None => {
            let name = if answer.time() == Time::Discrete {
                "largest modulus"
            } else {
                "largest real part"
            };
            budget::table(&answer.results, [name, "upper bound"], |value| answer.outermost(value))
        }
    };
    figures + &changes(answer, size)
}

fn own_rows(answer: &Answer, question: Question) -> Vec<[String; 3]> {
    let eigenvalue = answer.witnesses.iter().flatten().find_map(|witness| witness.eigenvalue);
    let mut rows =
        Vec::from_iter(eigenvalue.map(|z| row("eigenvalue", complex(z, true), "of the witness")));
    if !answer.states.is_empty() {
        let state =
            |(state, share): &(String, f64)| format!("{} ({:.0}%)", name(state), 100.0 * share);
        let states: Vec<_> = answer.states.iter().map(state).collect();
        rows.push(row("states", "", format!("{} carry that mode", states.join(", "))));
    }
    rows.extend(answer.growth.map(|growth| {
        let value = if growth.is_finite() { digits(growth, 3) } else { "no limit".into() };
        row(
            "growth",
            value,
            "the most that a simulation of the witness was seen to magnify a state",
        )
    }));
    let is_immittance = question == Question::Passivate(Ports::Immittance);
    let what = if is_immittance {
        "the largest eigenvalue of -(G + G*) of"
    } else {
        "the largest singular value of"
    };
    for ((label, whose), peak) in
        [("gain", "the input"), ("residual gain", "the witness")].into_iter().zip(answer.peaks)
    {
        rows.extend(peak.map(|Peak { gain, frequency, .. }| {
            let frequency =
                if frequency.is_finite() { number(frequency) } else { "infinity".into() };
            row(
                label,
                digits(gain, 10),
                format!("{what} {whose}, at the angular frequency {frequency}"),
            )
        }));
    }
    rows
}

/// A paragraph that is empty where nothing changes.
fn changes(answer: &Answer, size: Size) -> String {
    let count = if size == Size::Largest { PARAMETERS_SHOWN } else { ENTRIES_SHOWN };
    let mut entries = answer.largest_changes(count + 1);
    let is_all = size == Size::Largest && entries.len() <= count;
    entries.truncate(count);
    if entries.is_empty() {
        return String::new();
    }
    let cells = |entry: &ChangedEntry| {
        let before =
            if entry.before.is_finite() { complex(entry.before, false) } else { "missing".into() };
        let change = if entry.before.is_finite() {
            complex(entry.after - entry.before, false)
        } else {
            "-".into()
        };
        [name(&entry.row), name(&entry.column), before, complex(entry.after, false), change]
    };
    let mut rows = vec![["row", "column", "entry", "becomes", "change"].map(String::from)];
    rows.extend(entries.iter().map(cells));
    let heading =
        if is_all { "The worst value of each parameter" } else { "The entries that change most" };
    let budget =
        answer.results.last().map(|last| format!(", at the budget {}", number(last.budget)));
    format!("\n{heading}{}:\n{}", budget.unwrap_or_default(), columns(&rows))
}

fn complex(z: Complex<f64>, shows_zero: bool) -> String {
    let sign = if z.im < 0.0 { '-' } else { '+' };
    match z.im == 0.0 && !shows_zero {
        true => number(z.re),
        false => format!("{} {sign} {}i", number(z.re), number(z.im.abs())),
    }
}

fn name(label: &str) -> String {
    terminal_safe(label).chars().take(NAME_LENGTH).collect()
}
