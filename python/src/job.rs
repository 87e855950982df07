//! Runs the library's work off the calling thread, which stays free to answer signals.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use nearflow::Cancel;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Runs `work` without the GIL. If a signal handler raises, the work is cancelled and left to end
/// by itself.
///
/// Each call has a pool of its own. Rayon's global pool would hang in a forked child, which
/// inherits the pool but not its threads.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce(&Cancel) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    py.detach(|| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.or_else(threads_from_environment).unwrap_or(0))
            // Without a handler a panic would abort the interpreter. It drops the sender instead.
            .panic_handler(drop)
            .build()
            .map_err(|cause| PyRuntimeError::new_err(format!("no threads to be had: {cause}")))?;
        let (sender, receiver) = mpsc::channel();
        let cancel = Cancel::new();
        let switch = cancel.clone();
        // Nobody listens any more after a signal.
        pool.spawn(move || drop(sender.send(work(&switch))));
        loop {
            match receiver.recv_timeout(SIGNAL_INTERVAL) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Timeout) => {
                    Python::attach(|py| py.check_signals()).inspect_err(|_| cancel.cancel())?;
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("nearflow panicked, which is a bug"));
                }
            }
        }
    })
}

/// joblib and Dask give each worker its share of the cores through `OMP_NUM_THREADS`.
fn threads_from_environment() -> Option<usize> {
    let read = |name| std::env::var(name).ok()?.parse().ok();
    ["RAYON_NUM_THREADS", "OMP_NUM_THREADS"].into_iter().find_map(read)
}
