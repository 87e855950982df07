use std::any::Any;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::Error;

/// A switch that stops a solver from another thread or a signal handler. Clones share it.
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A switch that is off.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks every solver that holds this switch to return its best witness so far.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`Cancel::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Everything that can end one run early.
#[derive(Debug, Clone, Default)]
pub(crate) struct Stop {
    pub by_user: Cancel,
    pub by_observer: Cancel,
    pub deadline: Option<Instant>,
}

impl Stop {
    pub fn is_due(&self) -> bool {
        self.by_user.is_cancelled()
            || self.by_observer.is_cancelled()
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// Values of types that the framework does not know, one of each type.
#[derive(Default)]
pub(crate) struct Slot(Vec<Box<dyn Any + Send>>);

impl Slot {
    pub fn get<T: Any + Send + Default>(&mut self) -> &mut T {
        if !self.0.iter().any(|value| value.is::<T>()) {
            self.0.push(Box::new(T::default()));
        }
        let found = self.0.iter_mut().find_map(|value| value.downcast_mut());
        found.expect("a value of this type was just added")
    }
}

impl fmt::Debug for Slot {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Slot").finish_non_exhaustive()
    }
}

/// What a problem keeps along one trajectory, such as warm starts, and what the solver asks of it.
#[derive(Debug, Default)]
pub struct Workspace {
    state: Slot,
    pub(crate) accuracy: f64,
    pub(crate) stop: Stop,
    pub(crate) eigensolves: u64,
    pub(crate) rounding: f64,
    pub(crate) is_conclusive: bool,
    pub(crate) start_kind: Option<usize>,
    pub(crate) listener: Option<Listener>,
}

/// Hears how much of a direct method's work is done.
#[derive(Clone)]
pub(crate) struct Listener(pub Arc<dyn Fn(f64) + Send + Sync>);

impl fmt::Debug for Listener {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Listener").finish_non_exhaustive()
    }
}

impl Workspace {
    /// An empty workspace that asks for full accuracy and never stops.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn until(stop: &Stop) -> Self {
        Self { stop: stop.clone(), ..Self::default() }
    }

    /// This trajectory's value of type `T`, which begins as its default.
    pub fn state<T: Any + Send + Default>(&mut self) -> &mut T {
        self.state.get()
    }

    /// The absolute error in the functional that the solver can bear now. 0 asks for full accuracy.
    pub fn accuracy(&self) -> f64 {
        self.accuracy
    }

    /// Gives [`Error::Stopped`] once the run must end. Call it inside anything slow.
    pub fn check_stop(&self) -> Result<(), Error> {
        if self.stop.is_due() { Err(Error::Stopped) } else { Ok(()) }
    }

    /// Counts decompositions beyond the one that the solver counts for each call of
    /// [`functional`](super::Problem::functional) or [`verify`](super::Problem::verify).
    pub fn count_eigensolves(&mut self, count: u64) {
        self.eigensolves += count;
    }

    /// Gives the error of the value that [`verify`](super::Problem::verify) is about to return.
    /// It counts against the witness: a change so large that it rounds the input away is refused.
    pub fn set_rounding(&mut self, rounding: f64) {
        self.rounding = rounding;
    }

    /// Says that further starts are unlikely to beat the witness that
    /// [`verify`](super::Problem::verify) is checking, as where the problem is almost linear. If it
    /// is also stationary, it ends a search of the default effort. A convex problem then does without
    /// the last digits that would make it exact.
    pub fn set_conclusive(&mut self, is_conclusive: bool) {
        self.is_conclusive = is_conclusive;
    }

    /// Names the kind of the start that [`start`](super::Problem::start) is about to return.
    /// Agreement between kinds is worth more to a search than agreement within one.
    pub fn set_start_kind(&mut self, kind: usize) {
        self.start_kind = Some(kind);
    }

    /// Tells an observer that this share of a direct method's work is done.
    pub fn report_progress(&self, share: f64) {
        self.listener.iter().for_each(|listener| listener.0(share));
    }

    /// Runs `work` to its end, even if the run must stop.
    pub(crate) fn uninterrupted<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let stop = std::mem::take(&mut self.stop);
        let result = work(self);
        self.stop = stop;
        result
    }
}
