//! The last stage: what the bracket can be trusted for.

use super::bracket::{Bracket, EXACTNESS};
use super::{Job, Record};
use crate::nearness::{Error, Solution, Status};
use crate::outer::Origin;

/// A witness that is short of the lower bound by more than this is too rough to be called exact.
const ROUGHEST_EXACT: f64 = 1e-6;
/// First-order estimates of a root's error are too low by its multiplicity, which is below this.
const MULTIPLICITY: f64 = 10.0;
/// No tolerance excuses a witness of half the bound.
const LARGEST_ALLOWANCE: f64 = 0.5;

pub(super) fn certify(job: Job<'_>, mut record: Record<'_>) -> Result<Solution, Error> {
    let all_failed = record.work.failed_starts == record.starts as u64;
    if let Some(failure) =
        record.failure.take().filter(|_| all_failed && record.bracket.best.is_none())
    {
        return Err(failure);
    }
    if let Some(origin) = &record.origin {
        reconcile(&mut record.bracket, origin)?;
    }
    let solution = describe(job, &record);
    let numbers = [solution.gap, solution.distance, Some(solution.lower_bound)];
    if numbers.iter().flatten().chain(solution.witness.iter().flatten()).any(|x| !x.is_finite()) {
        return Err(Error::problem(
            "the answer is too large for a floating-point number: scale the input down",
        ));
    }
    Ok(solution)
}

/// A bound holds for exact roots, and a witness is a root only to the tolerance, so it may be
/// slightly the smaller. Any more than that disproves the bound.
fn reconcile(bracket: &mut Bracket, origin: &Origin<'_>) -> Result<(), Error> {
    let bound = &mut bracket.bound.size;
    let Some(best) = bracket.best.as_ref().filter(|best| best.size < *bound) else { return Ok(()) };
    let resolution = 2.0 * origin.tolerance / origin.point.functional;
    let allowance =
        (EXACTNESS + MULTIPLICITY * (resolution + best.shortfall)).min(LARGEST_ALLOWANCE);
    let shortfall = 1.0 - best.size / *bound;
    if shortfall > allowance {
        let [bound, size] = [*bound, best.size].map(|size| origin.units.reported(size));
        let fault =
            format!("its lower bound of {bound:e} is disproved by a witness of size {size:e}");
        return Err(Error::InvalidProblem(fault));
    }
    *bound = if shortfall <= ROUGHEST_EXACT { best.size } else { *bound * (1.0 - allowance) };
    Ok(())
}

/// The best witness's measured residual, or the one that a narrow bracket implies.
fn stationarity(bracket: &Bracket) -> Option<f64> {
    let best = bracket.best.as_ref()?;
    let implied = (1.0 - (bracket.bound.size / best.size).powi(2)).sqrt();
    let implied = Some(implied).filter(|&residual| residual <= bracket.stationary_below);
    best.stationarity.into_iter().chain(implied).reduce(f64::min)
}

fn status(job: Job<'_>, record: &Record<'_>) -> Status {
    let bracket = &record.bracket;
    let is_stationary = stationarity(bracket).is_some_and(|s| s <= bracket.stationary_below);
    match &bracket.best {
        _ if record.is_already_solved() && job.problem.units().forced > 0.0 => Status::Exact,
        _ if record.is_already_solved() => Status::AlreadyAmbiguous,
        Some(_) if bracket.is_closed() => Status::Exact,
        Some(best) if record.stopped || best.cut_short => Status::Stopped,
        Some(_) if is_stationary => Status::Converged,
        Some(_) => Status::Stalled,
        None if bracket.is_closed() => Status::Infeasible,
        None if record.stopped => Status::Stopped,
        None if job.problem.dimension() == 0 => Status::Infeasible,
        None if record.starts > 0 && record.out_of_steps >= record.starts => Status::Stopped,
        None => Status::NoWitnessFound,
    }
}

fn describe(job: Job<'_>, record: &Record<'_>) -> Solution {
    let (units, bracket) = (job.problem.units(), &record.bracket);
    let mut solution = Solution::without_witness(status(job, record));
    solution.starts = record.starts;
    solution.work = record.work;
    solution.gap =
        record.origin.as_ref().map(|origin| origin.point.functional.max(0.0) * units.functional);
    solution.lower_bound_kind = Some(bracket.bound.kind);
    if bracket.bound.size.is_finite() {
        solution.lower_bound = units.reported(bracket.bound.size);
    }
    if let Some(best) = &bracket.best {
        solution.distance = Some(units.reported(best.size));
        solution.method = Some(best.method.into());
        solution.stationarity = stationarity(bracket);
        solution.residual_gap = Some(best.residual * units.functional);
        solution.closing_move = Some(best.closing_move);
        solution.bracket = Some([best.positive_until, best.size].map(|size| units.reported(size)));
        solution.agreeing_starts = record.agreeing_starts;
        solution.witness = Some(job.problem.witness(&best.x));
        solution.certificate = best.certificate.clone();
    }
    solution
}
