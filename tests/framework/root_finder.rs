//! Newton–bisection alone, as an argmin solver.

use std::sync::{Arc, Mutex};

use approx::assert_relative_eq;
use nearflow::argmin::core::observers::{Observe, ObserverMode};
use nearflow::argmin::core::{ArgminFloat, CostFunction, Error, Executor, Gradient, KV};
use nearflow::outer::{NewtonBisection, RootOutcome, RootState};

/// A function that gives its value and slope, clamped at 0.
struct Curve<F>(fn(F) -> (F, F));

impl<F: ArgminFloat> CostFunction for Curve<F> {
    type Param = F;
    type Output = F;
    fn cost(&self, &x: &F) -> Result<F, Error> {
        let value = self.0(x).0;
        Ok(if value < F::zero() { F::zero() } else { value })
    }
}

impl<F: ArgminFloat> Gradient for Curve<F> {
    type Param = F;
    type Gradient = F;
    fn gradient(&self, &x: &F) -> Result<F, Error> {
        Ok(self.0(x).1)
    }
}

struct Recorder<F>(Arc<Mutex<Vec<F>>>);

impl<F: ArgminFloat> Observe<RootState<F>> for Recorder<F> {
    fn observe_iter(&mut self, state: &RootState<F>, _: &KV) -> Result<(), Error> {
        self.0.lock().unwrap().extend(state.param);
        Ok(())
    }
}

/// The finished solver, and the points that an argmin observer saw.
fn run<F: ArgminFloat>(
    finder: NewtonBisection<F>,
    curve: fn(F) -> (F, F),
) -> Result<(NewtonBisection<F>, Vec<F>), Error> {
    let tried = Arc::default();
    let executor = Executor::new(Curve(curve), finder).configure(|state| state.max_iters(200));
    let executor = executor.add_observer(Recorder(Arc::clone(&tried)), ObserverMode::Always);
    let finder = executor.ctrlc(false).run()?.solver().clone();
    Ok((finder, tried.lock().unwrap().clone()))
}

#[test]
fn a_convex_function_takes_few_newton_steps_in_either_precision() {
    let (finder, tried) =
        run(NewtonBisection::new(0.5f64), |x| ((-x).exp() - 0.25, -(-x).exp())).unwrap();
    assert_relative_eq!(finder.root().unwrap(), 4f64.ln(), max_relative = 1e-12);
    assert!(tried.is_sorted() && (3..=7).contains(&tried.len()), "{tried:?}");
    let (finder, _) =
        run(NewtonBisection::new(0.5f32), |x| ((-x).exp() - 0.25, -(-x).exp())).unwrap();
    assert_relative_eq!(finder.root().unwrap(), 4f32.ln(), max_relative = 1e-5);
}

#[test]
fn an_overshoot_is_bisected_back_to_the_least_root() {
    for guess in [1.0, 1000.0] {
        let (finder, tried) =
            run(NewtonBisection::new(guess), |x| (2.0 - x * x, -2.0 * x)).unwrap();
        let (root, (lower, upper)) = (2f64.sqrt(), finder.bracket());
        assert!(tried.iter().any(|&x| x > 1.01 * root));
        assert!(lower <= root && root <= upper);
        assert_relative_eq!(finder.root().unwrap(), root, max_relative = 1e-7);
    }
}

#[test]
fn a_useless_slope_leaves_bisection() {
    let (finder, _) = run(NewtonBisection::new(1.0), |x| (3.0 - x, 0.0)).unwrap();
    assert_relative_eq!(finder.root().unwrap(), 3.0, max_relative = 1e-7);
}

#[test]
fn a_function_that_never_vanishes_stalls_or_passes_the_limit() {
    let (finder, tried) =
        run(NewtonBisection::new(0.5), |x| (1.0 + (x - 1.0) * (x - 1.0), 2.0 * (x - 1.0))).unwrap();
    assert_eq!((finder.outcome(), finder.root()), (Some(RootOutcome::Stalled), None));
    assert!(tried.len() < 20);
    let (finder, tried) = run(NewtonBisection::new(1.0).limit(5.0), |x| (9.0 - x, -1.0)).unwrap();
    assert_eq!((finder.outcome(), tried.last()), (Some(RootOutcome::BeyondLimit), Some(&5.0)));
}

#[test]
fn bad_parameters_and_values_are_errors() {
    let good = NewtonBisection::new(1.0);
    for (finder, word) in [
        (NewtonBisection::new(0.0), "guess"),
        (good.clone().tolerance(f64::NAN), "tolerance"),
        (good.clone().damping(2.0, 0.0), "damping"),
        (good.clone().limit(-1.0), "limit"),
    ] {
        assert!(run(finder, |x| (1.0 - x, -1.0)).unwrap_err().to_string().contains(word));
    }
    assert!(run(good, |_| (f64::NAN, 1.0)).unwrap_err().to_string().contains("NaN"));
}
