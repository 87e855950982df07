//! Results go to standard output, and notes to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use nearflow::Status;
use nearflow::io::{check_output, output_note, terminal_safe};
use serde::Serialize;

use crate::exit::{Failure, Outcome, Result};

/// The `format_version` of the JSON that only the command line writes.
pub const FORMAT_VERSION: u32 = 1;

#[derive(Debug, Clone, Copy, clap::Args)]
pub struct Output {
    /// Print the result as JSON
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Print no notes and no progress
    #[arg(short, long, help_heading = "Output")]
    pub quiet: bool,
}

impl Output {
    pub fn note(self, note: impl Display) {
        if !self.quiet {
            // A closed standard error is no reason to stop.
            let _ = writeln!(io::stderr(), "note: {}", terminal_safe(&note.to_string()));
        }
    }

    pub fn notes(self, notes: &[String]) {
        notes.iter().for_each(|note| self.note(note));
    }

    /// Prints `value` under `--json`, and otherwise `text`.
    pub fn print(self, value: &impl Serialize, text: impl FnOnce() -> String) -> Result<()> {
        if self.json { print_json(value) } else { print(text().as_bytes()) }
    }

    /// As [`check_witness_path`](Self::check_witness_path), for a witness that is always text.
    pub fn check_witness<'a>(
        self,
        path: Option<&Path>,
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> Result<()> {
        self.check_witness_path(path, inputs)?;
        self.notes(path.and_then(output_note).as_slice());
        Ok(())
    }

    /// Refuses, before the solve, a `--witness` that cannot be written or would replace an input.
    pub fn check_witness_path<'a>(
        self,
        path: Option<&Path>,
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> Result<()> {
        let Some(path) = path else { return Ok(()) };
        if self.json && is_standard_output(path) {
            let cause = "--json and --witness both want standard output; give the witness a file";
            return Err(Failure::bad_input(cause));
        }
        Ok(check_output(path, inputs)?)
    }

    /// Writes the witness to `path`, if there are both, and then prints the result. A witness on
    /// standard output takes the result's place. `failure` is the status of a result without one.
    pub fn deliver(
        self,
        path: Option<&Path>,
        failure: Option<Status>,
        write: impl FnOnce(&Path) -> std::result::Result<(), nearflow::io::Error>,
        print: impl FnOnce() -> Result<()>,
    ) -> Result {
        let written = match (path, failure) {
            (Some(path), None) => write(path),
            (Some(path), Some(status)) => {
                self.note(format!("{} is not written: no witness ({status})", path.display()));
                Ok(())
            }
            (None, _) => Ok(()),
        };
        // A full disk must not lose the result of a long run too.
        if !path.is_some_and(is_standard_output) {
            print()?;
        }
        written?;
        Ok(Outcome::with_witness(failure.is_none()))
    }
}

pub fn is_standard_output(path: &Path) -> bool {
    path == "-" || path == "/dev/stdout"
}

pub fn print_json(value: &impl Serialize) -> Result<()> {
    let json = serde_json::to_string_pretty(value).map_err(io::Error::from)?;
    print((escape_steering(&json) + "\n").as_bytes())
}

/// serde escapes only ASCII's first 32 characters. Others can steer a terminal too, or turn text.
fn escape_steering(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len() + 1);
    for letter in json.chars() {
        match letter {
            '\u{7f}'..='\u{9f}'
            | '\u{61c}'
            | '\u{200e}'
            | '\u{200f}'
            | '\u{2028}'..='\u{202e}'
            | '\u{2066}'..='\u{2069}' => escaped += &format!("\\u{:04x}", u32::from(letter)),
            _ => escaped.push(letter),
        }
    }
    escaped
}

/// A closed pipe is no error, so that the exit status still tells the outcome.
pub fn print(bytes: &[u8]) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::bad_input(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}
