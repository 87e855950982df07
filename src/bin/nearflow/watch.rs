//! What surrounds a solve: Ctrl-C, the progress bar and the timing.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use nearflow::{Cancel, Solver};

use crate::exit::Result;
use crate::output::Output;
use crate::progress::{self, PATIENCE};

/// `timeout` signals both the process and its group, which must count as one Ctrl-C.
const ECHO: Duration = Duration::from_millis(100);
const INTERRUPTED: i32 = 130;

/// Runs `job` with a solver that answers Ctrl-C and shows its progress. Call it once.
pub fn watched<T>(
    solver: Solver,
    output: Output,
    job: impl FnOnce(&Solver) -> std::result::Result<T, nearflow::Error>,
) -> Result<T> {
    watched_as(false, solver, output, job)
}

/// The same, for a job that may be spending budgets.
pub fn watched_as<T>(
    is_spending: bool,
    solver: Solver,
    output: Output,
    job: impl FnOnce(&Solver) -> std::result::Result<T, nearflow::Error>,
) -> Result<T> {
    let (began, cancel) = (Instant::now(), cancel_on_interrupt());
    let solver = solver.cancel_with(&cancel);
    let found = if !output.quiet && io::stderr().is_terminal() {
        progress::show(solver, &cancel, is_spending, job)
    } else {
        job(&solver)
    }?;
    let seconds = began.elapsed().as_secs_f64();
    if cancel.is_cancelled() {
        output.note(format!("interrupted after {seconds:.1} s: this is the best so far"));
    } else if began.elapsed() > PATIENCE {
        output.note(format!("the search took {seconds:.1} s"));
    }
    Ok(found)
}

/// The first Ctrl-C cancels the search, and the second ends the process.
fn cancel_on_interrupt() -> Cancel {
    let cancel = Cancel::new();
    let (switch, mut first) = (cancel.clone(), None);
    // Without a handler Ctrl-C ends the process as usual, which is no reason to refuse the work.
    let _ = ctrlc::set_handler(move || {
        switch.cancel();
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            std::process::exit(INTERRUPTED);
        }
    });
    cancel
}
