//! The progress bar of a long search.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use nearflow::outer::{Progress, Stage};
use nearflow::{Cancel, Solver};

use crate::table::{digits, number};

/// A run that ends sooner shows nothing.
pub const PATIENCE: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(100);
const TICKS: f64 = 1000.0;

/// Runs `job`, with a bar on standard error once it has taken a while.
pub fn show<T>(
    solver: Solver,
    cancel: &Cancel,
    is_spending: bool,
    job: impl FnOnce(&Solver) -> T,
) -> T {
    let state = Arc::new(Mutex::new(State { is_spending, ..State::default() }));
    let (observed, limit) = (Arc::clone(&state), solver.settings().time_limit);
    let solver = solver.observer(move |progress: &Progress| {
        if let Ok(mut state) = observed.lock() {
            state.record(progress);
        }
        ControlFlow::Continue(())
    });
    // A thread of its own keeps the bar moving through a long eigensolve.
    std::thread::scope(|scope| {
        let (_running, ended) = mpsc::channel();
        scope.spawn(move || draw(&state, limit, cancel, &ended));
        job(&solver)
    })
}

fn draw(state: &Mutex<State>, time_limit: Option<f64>, cancel: &Cancel, ended: &Receiver<()>) {
    let runs_past = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
    let began = Instant::now();
    if !runs_past(PATIENCE) {
        return;
    }
    let style = ProgressStyle::with_template("{spinner} {prefix} [{bar:20}] {wide_msg}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
    let bar = ProgressBar::new(TICKS as u64).with_style(style);
    while let Ok((spent, message)) = state.lock().map(|state| (state.spent(), state.message())) {
        let stopping = "stopping; Ctrl-C again quits at once";
        bar.set_message(if cancel.is_cancelled() { stopping.into() } else { message });
        bar.set_prefix(format!("{} s", began.elapsed().as_secs()));
        let elapsed = time_limit.map_or(0.0, |limit| began.elapsed().as_secs_f64() / limit);
        bar.set_position((spent.max(elapsed) * TICKS) as u64);
        bar.tick();
        if !runs_past(REDRAW) {
            break;
        }
    }
    bar.finish_and_clear();
}

#[derive(Default)]
struct State {
    /// One for each k in `select`, and otherwise one in all.
    tasks: BTreeMap<Option<usize>, Task>,
    latest: Option<Progress>,
    /// Whether the tasks are budgets.
    is_spending: bool,
}

#[derive(Default)]
struct Task {
    best: Option<f64>,
    spent: f64,
}

impl State {
    fn record(&mut self, progress: &Progress) {
        let task = self.tasks.entry(progress.task).or_default();
        let found = (progress.stage == Stage::Witness).then_some(progress.size);
        task.best = [task.best, progress.best, found].into_iter().flatten().reduce(f64::min);
        // A search that follows a direct method begins its own count.
        let was_presolving = self.latest.is_some_and(|latest| latest.stage == Stage::Presolve);
        task.spent = if was_presolving { progress.spent } else { task.spent.max(progress.spent) };
        self.latest = Some(*progress);
    }

    /// Of several k only the leader gets a full search, so the furthest one measures the whole.
    fn spent(&self) -> f64 {
        if let Some(latest) = self.latest.filter(|_| self.is_spending) {
            return latest.spent;
        }
        self.tasks.values().map(|task| task.spent).fold(0.0, f64::max)
    }

    fn message(&self) -> String {
        let Some(latest) = self.latest else { return "solving for the input's spectrum".into() };
        let found = self.tasks.iter().filter_map(|(&k, task)| Some((k, task.best?)));
        if self.is_spending {
            let (budget, start) = (latest.task.unwrap_or(0) + 1, latest.start + 1);
            return format!("budget {budget}, start {start}, {} eigensolves", latest.eigensolves);
        }
        let best = match found.max_by(|one, other| one.1.total_cmp(&other.1)) {
            Some((Some(k), best)) => format!("k = {k} leads at {}", number(best)),
            Some((None, best)) => format!("best distance {}", number(best)),
            None => format!("no witness yet, at size {}", digits(latest.size, 3)),
        };
        let task = latest.task.map(|k| format!(" of k = {k}")).unwrap_or_default();
        match latest.stage {
            Stage::Presolve => format!("{best}; presolving{task}"),
            _ => format!(
                "{best}; start {}{task}, {} eigensolves",
                latest.start + 1,
                latest.eigensolves
            ),
        }
    }
}
