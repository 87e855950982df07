//! The first stage: the input, the lower bound, and the witnesses that need no flow.

use std::sync::Arc;

use super::witness::Witness;
use super::{Job, Method, Record};
use crate::flows::Flow;
use crate::nearness::{Candidate, Error, Listener, Pass, Workspace, validate};
use crate::outer::{Origin, Progress, Stage};

pub(super) fn presolve(job: Job<'_>) -> Result<Record<'_>, Error> {
    let (mut record, mut workspace) = (Record::default(), job.workspace());
    record.bracket.stationary_below = job.plan().stationary_below();
    match run(job, &mut record, &mut workspace) {
        Err(Error::Stopped) => record.stopped = true,
        outcome => outcome?,
    }
    if record.origin.is_none() {
        record.bracket.fallback = late_witness(job, &mut workspace)?;
    }
    record.work.eigensolves += workspace.eigensolves;
    Ok(record)
}

fn run<'a>(job: Job<'a>, record: &mut Record<'a>, workspace: &mut Workspace) -> Result<(), Error> {
    let origin = &*record.origin.insert(evaluate_input(job, workspace)?);
    let (problem, bracket) = (job.problem, &mut record.bracket);
    if origin.point.functional <= origin.tolerance {
        bracket.best = Some(Witness::input(origin, workspace));
        return Ok(());
    }

    let quick = problem.presolve(Pass::Quick, workspace)?;
    bracket.raise(quick.bound)?;
    if bracket.is_closed() {
        return Ok(());
    }
    if let Some(known) = Witness::of_candidate(origin, quick.candidate, workspace)? {
        bracket.offer_fallback(known);
    }
    // A single start is for watching the flow, so there a projection never ends the run.
    let may_end = job.solver.settings.method == Method::Auto && bracket.fallback.is_some();
    if let Some(projected) = Witness::projected(origin, &origin.point.x, workspace)? {
        bracket.offer_fallback(projected);
    }
    if (may_end || job.allows_direct_methods()) && bracket.is_met_by(bracket.fallback_size()) {
        bracket.fall_back();
        return Ok(());
    }

    let reporter = job.reporter(0, bracket.least_size(), 0.0);
    if bracket.fallback.is_some() {
        reporter.report(|progress| Progress { stage: Stage::Presolve, ..progress });
    }
    if job.allows_direct_methods() {
        workspace.listener = Some(Listener(Arc::new(move |spent| {
            reporter.report(|progress| Progress { stage: Stage::Presolve, spent, ..progress });
        })));
        let direct =
            problem.presolve(Pass::Direct { effort: job.solver.settings.effort }, workspace)?;
        bracket.raise(direct.bound)?;
        record.direct.clone_from(&direct.candidate);
        let candidate = direct.candidate.filter(|_| !bracket.is_closed());
        match (Witness::of_candidate(origin, candidate, workspace)?, &record.direct) {
            (Some(witness), _) => bracket.offer(witness),
            // A method that did not finish has still come nearer than the input.
            (None, Some(unfinished))
                if !bracket.is_closed() && unfinished.x.len() == problem.dimension() =>
            {
                let projected = Witness::projected(origin, &unfinished.x, workspace)?;
                projected.into_iter().for_each(|witness| {
                    bracket.offer_fallback(Witness { method: unfinished.method, ..witness })
                });
            }
            (None, _) => {}
        }
    }
    workspace.check_stop()
}

pub(super) fn evaluate_input<'a>(
    job: Job<'a>,
    workspace: &mut Workspace,
) -> Result<Origin<'a>, Error> {
    let Job { solver, problem, .. } = job;
    problem.prepare(workspace)?;
    validate(problem)?;
    let mut flow = Flow::new(problem, &*solver.constraint, solver.settings.metric, 0.0);
    std::mem::swap(&mut flow.workspace, workspace);
    // What `prepare` has paid for may be all that a quick witness needs.
    let point = flow.evaluate_even_if_stopped(vec![0.0; problem.dimension()]);
    std::mem::swap(&mut flow.workspace, workspace);
    let point = point?;
    let tolerance = problem.tolerance(point.functional);
    Ok(Origin { problem, point, tolerance, units: problem.units() })
}

/// The quick witness of a run that was stopped before it had evaluated the input. Without a
/// tolerance, F must be exactly 0 there.
fn late_witness(job: Job<'_>, workspace: &mut Workspace) -> Result<Option<Witness>, Error> {
    let candidate = match job.problem.known_witness(workspace) {
        Err(Error::Stopped) => None,
        known => known?.map(|x| Candidate::new("known_witness", x)),
    };
    candidate
        .map_or(Ok(None), |candidate| Witness::verified(job.problem, 0.0, candidate, workspace))
}
