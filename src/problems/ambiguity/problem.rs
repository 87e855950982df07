//! The gap λₖ₊₁ − λₖ as a [`Problem`].

use std::ops::Range;
use std::sync::Arc;

use super::Ambiguity;
use super::model::{Input, Weights, shared};
use crate::linalg::eigen::{Eigensolver, Request, Spectrum};
use crate::nearness::{
    Bounds, Budget, Candidate, Equations, Error, Metric, Multipliers, Pass, Presolved, Problem,
    StartRequest, Units, Workspace,
};

/// A gap below this share of the Laplacian's scale cannot be told from rounding.
const UNRESOLVED: f64 = 1e-12;

/// After this many evaluations, so many neighbours on each side of the pair enter the model.
const CROWDED_AFTER: u64 = 16;
const NEIGHBOURS: usize = 3;

/// The wide spectrum has at least this many eigenpairs after the last k.
const WIDE_REACH: usize = 6;
/// It leaves out the null vectors of a graph with more components.
const MOST_NULL_VECTORS: usize = 64;

/// One trajectory's eigensolver and its latest result.
#[derive(Default)]
struct Tracker {
    solver: Option<Eigensolver>,
    spectrum: Arc<Spectrum>,
    weights: Vec<f64>,
}

impl Ambiguity {
    /// Eigenvalues k and k + 1, counted from 0.
    pub(super) fn pair(&self) -> Range<usize> {
        self.k - 1..self.k + 1
    }

    /// Below the number of components, both eigenvalues are 0 whatever the weights.
    pub(super) fn is_trivial(&self) -> bool {
        self.k < self.model().structure.nullity
    }

    /// The input's eigenpairs, from the last null vector up to a little past the family's pairs.
    pub(super) fn input(&self, workspace: &Workspace) -> Result<&Input, Error> {
        let model = self.model();
        shared(&model.input, || {
            let (first, last) = (model.first_eigenpair(), *self.family.end());
            let window = first..(last + 2).min(model.order());
            let focus = first.max(self.family.start() - 1)..last + 1;
            let (mut solver, weights) = (Eigensolver::default(), model.changed(&[]));
            let spectrum =
                model.solve_fully(&mut solver, &weights, window, focus, &workspace.stop)?;
            Ok(Input { spectrum: Arc::new(spectrum), warm: solver.warm })
        })
    }

    /// The input's eigenpairs up to well past the family's pairs, to about five digits.
    pub(super) fn wide_spectrum(&self, workspace: &Workspace) -> Result<&Spectrum, Error> {
        let (model, input) = (self.model(), self.input(workspace)?);
        shared(&model.wide, || {
            let (last, known, stop) =
                (*self.family.end(), model.structure.nullity, &workspace.stop);
            let end = model.structure.comfortable_end(last + WIDE_REACH).min(model.order());
            let first = if known <= MOST_NULL_VECTORS { 0 } else { model.first_eigenpair() };
            let request = Request {
                window: first..end,
                focus: model.first_eigenpair()..end,
                gap_share: 0.0,
                errors: [(1e-5 * input.spectrum.value(last)).max(1e-15 * model.scale); 2],
                stop: &|| stop.is_due(),
            };
            let mut solver = Eigensolver::from(input.warm.clone());
            Ok(solver.solve(&model.structure, model.changed(&[]).pencil(), &request)?)
        })
    }

    /// Whether λₖ is 0 whatever the weights, so that the pair can only meet there.
    pub(super) fn is_pinned(&self) -> bool {
        self.k == self.model().structure.nullity
    }

    /// About a second's worth on a small graph, and a few trajectories on the largest.
    pub(crate) fn affordable_evaluations(&self) -> f64 {
        5e6 / self.evaluation_cost().sqrt()
    }

    /// A rough count of the multiplications in one evaluation and its step.
    pub(super) fn evaluation_cost(&self) -> f64 {
        let model = self.model();
        let step =
            if model.has_curved_size() { 3000.0 } else { 300.0 } * model.weights.len() as f64;
        model.structure.cost(self.k + 2) + step
    }

    pub(super) fn gap_in(&self, spectrum: &Spectrum) -> f64 {
        (spectrum.value(self.k) - spectrum.value(self.k - 1)).max(0.0)
    }

    /// Most trajectories end before the pair's neighbours are worth their cost.
    fn may_be_crowded(&self, workspace: &Workspace) -> bool {
        workspace.eigensolves >= CROWDED_AFTER && self.k > self.model().structure.nullity
    }

    /// Solves for `weights`, warm from the trajectory's last solve or else from the input's.
    fn track(
        &self,
        weights: &Weights,
        confirm: bool,
        workspace: &mut Workspace,
    ) -> Result<Spectrum, Error> {
        let (model, input) = (self.model(), self.input(workspace)?);
        let (stop, tolerance) =
            (workspace.stop.clone(), self.tolerance(self.gap_in(&input.spectrum)));
        let accuracy = if confirm { 0.0 } else { workspace.accuracy() };
        let below = if !confirm && self.may_be_crowded(workspace) { NEIGHBOURS } else { 0 };
        let above = below.min(model.structure.spare_after(self.k + 1));
        let request = Request {
            window: self.k.saturating_sub(1 + below)..(self.k + 1 + above).min(model.order()),
            focus: self.pair(),
            gap_share: 0.01,
            errors: [0.1 * tolerance, accuracy],
            stop: &|| stop.is_due(),
        };
        let solver = warm_solver(input, workspace);
        Ok(match confirm {
            true => {
                solver.solve_confirmed(&model.structure, weights.pencil(), &request, tolerance)?
            }
            false => solver.solve(&model.structure, weights.pencil(), &request)?,
        })
    }

    /// The same for other eigenpairs than the pair, each to within `error`.
    pub(super) fn track_window(
        &self,
        weights: &Weights,
        window: Range<usize>,
        error: f64,
        workspace: &mut Workspace,
    ) -> Result<Spectrum, Error> {
        let (input, stop) = (self.input(workspace)?, workspace.stop.clone());
        let (focus, errors) = (window.clone(), [error; 2]);
        let request = Request { window, focus, gap_share: 0.0, errors, stop: &|| stop.is_due() };
        Ok(warm_solver(input, workspace).solve(
            &self.model().structure,
            weights.pencil(),
            &request,
        )?)
    }

    /// The most that a witness's gap may be, given the input's.
    pub(super) fn allowed_gap(&self, initial: f64) -> f64 {
        let model = self.model();
        let rounding = if model.normalized { 3e-11 } else { 3e-13 };
        (1e-6 * initial).max(rounding * model.scale).min(1e-9 * model.scale)
    }
}

fn warm_solver<'a>(input: &Input, workspace: &'a mut Workspace) -> &'a mut Eigensolver {
    workspace.state::<Tracker>().solver.get_or_insert_with(|| Eigensolver::from(input.warm.clone()))
}

/// A neighbour's coupling to the vector of the pair that the multipliers single out. Turning the
/// two equations by an angle turns the eigenvectors by half of it.
fn repulsion([far, near]: &[Vec<f64>; 2], multipliers: &Multipliers) -> Vec<f64> {
    let angle =
        if let [first, second] = multipliers.equations() { second.atan2(*first) } else { 0.0 };
    let (sine, cosine) = (0.5 * angle).sin_cos();
    let weight = multipliers.length().sqrt();
    far.iter().zip(near).map(|(far, near)| weight * (cosine * far + sine * near)).collect()
}

impl Problem for Ambiguity {
    fn dimension(&self) -> usize {
        self.model().edge_of.len()
    }

    fn prepare(&self, workspace: &mut Workspace) -> Result<(), Error> {
        self.laplacian.admit(&self.graph)?;
        if self.is_trivial() { Ok(()) } else { self.input(workspace).map(drop) }
    }

    fn functional(
        &self,
        x: &[f64],
        gradient: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        gradient.fill(0.0);
        if self.is_trivial() {
            return Ok(0.0);
        }
        let (model, k) = (self.model(), self.k);
        let weights = model.changed(x);
        let spectrum = match x.iter().all(|&x| x == 0.0) {
            true => self.input(workspace)?.spectrum.clone(),
            false => Arc::new(self.track(&weights, false, workspace)?),
        };
        for (index, sign) in [(k, 1.0), (k - 1, -1.0)] {
            model.add_coupling(
                gradient,
                sign,
                [spectrum.vector(index); 2],
                spectrum.value(index),
                &weights.values,
            );
        }
        let (gap, tracker) = (self.gap_in(&spectrum), workspace.state::<Tracker>());
        (tracker.spectrum, tracker.weights) = (spectrum, weights.values);
        Ok(gap)
    }

    /// The 2×2 block of L on the pair must be a multiple of the identity, so its off-diagonal
    /// entry is a second equation.
    fn extra_equations(
        &self,
        _: &[f64],
        equations: &mut Equations,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        let crowded = self.may_be_crowded(workspace);
        let Tracker { spectrum, weights, .. } = workspace.state::<Tracker>();
        let (model, k) = (self.model(), self.k);
        if spectrum.indices().is_empty() {
            return Ok(());
        }
        let vectors = |a: usize, b: usize| [spectrum.vector(a), spectrum.vector(b)];
        let middle = 0.5 * (spectrum.value(k - 1) + spectrum.value(k));
        model.add_coupling(equations.add(), 2.0, vectors(k - 1, k), middle, weights);
        // A near neighbour repels the far end of the pair, which curves the gap upward.
        let initial = model.input.get().map_or(0.0, |input| self.gap_in(&input.spectrum));
        let neighbours = spectrum
            .indices()
            .filter(|&index| index >= model.structure.nullity && !self.pair().contains(&index));
        for outer in neighbours.filter(|_| crowded) {
            let (far, near, sign) = if outer < k { (k, k - 1, 1.0) } else { (k - 1, k, -1.0) };
            let separation =
                (spectrum.value(far) - spectrum.value(outer)).abs().max(1e-6 * initial);
            if separation < initial {
                let rows = [(far, 1.0), (near, sign)].map(|(inner, sign)| {
                    let mut row = vec![0.0; self.dimension()];
                    model.add_coupling(
                        &mut row,
                        sign * (2.0 / separation).sqrt(),
                        vectors(inner, outer),
                        middle,
                        weights,
                    );
                    row
                });
                equations.add_curvature_term(move |multipliers| repulsion(&rows, multipliers));
            }
        }
        Ok(())
    }

    fn metric(&self, x: &[f64]) -> Metric {
        self.model().metric(x)
    }

    fn size(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.model().size(x, gradient)
    }

    fn bounds(&self) -> Bounds {
        self.model().bounds.clone()
    }

    fn start(
        &self,
        request: &StartRequest<'_>,
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        if self.is_trivial() { Ok(None) } else { self.propose(request, workspace).map(Some) }
    }

    fn search_budget(&self) -> Budget {
        let model = self.model();
        let evaluations = self.affordable_evaluations().clamp(60.0, 3000.0) as u64;
        let budget =
            Budget::evaluations(evaluations).rotation(super::starts::PERIOD).led_by_start();
        if model.order() + model.weights.len() > 300_000 { budget.sequential() } else { budget }
    }

    fn presolve(&self, pass: Pass, workspace: &mut Workspace) -> Result<Presolved, Error> {
        Ok(match pass {
            Pass::Quick if !self.is_trivial() => {
                let cut = self.known_witness(workspace)?.map(|x| Candidate::new("cut", x));
                Presolved {
                    bound: self.elementary_bound(workspace)?,
                    ..Presolved::new().candidate(cut)
                }
            }
            Pass::Bound { evaluations } => Presolved {
                bound: self.resolvent_bound(evaluations, workspace)?,
                ..Presolved::new()
            },
            Pass::Within { .. } => Presolved::new().least_value(0.0),
            _ => Presolved::new(),
        })
    }

    fn lower_bound(&self, workspace: &mut Workspace) -> Result<f64, Error> {
        if self.is_trivial() { Ok(0.0) } else { Ok(self.elementary_bound(workspace)?.size) }
    }

    fn tighter_bound(&self, evaluations: u64, workspace: &mut Workspace) -> Result<f64, Error> {
        Ok(self.resolvent_bound(evaluations, workspace)?.size)
    }

    fn known_witness(&self, workspace: &mut Workspace) -> Result<Option<Vec<f64>>, Error> {
        Ok(self.least_cut(workspace).witness.clone().or_else(|| self.model().split(self.k + 1)))
    }

    /// A third of what a witness is allowed, which leaves room for the check's own error.
    fn tolerance(&self, initial: f64) -> f64 {
        let unresolved = UNRESOLVED * self.model().scale;
        if initial <= unresolved { unresolved } else { self.allowed_gap(initial) / 3.0 }
    }

    fn verify(&self, x: &[f64], workspace: &mut Workspace) -> Result<f64, Error> {
        let weights = self.model().changed(x);
        match self.model().gap_bound_by_pieces(&weights, self.k + 1) {
            bound if bound <= 1e-11 * f64::from(self.model().normalized) => Ok(bound),
            _ => Ok(self.gap_in(&self.track(&weights, true, workspace)?)),
        }
    }

    fn witness(&self, x: &[f64]) -> Vec<f64> {
        self.model().export(&self.graph, x)
    }

    fn units(&self) -> Units {
        Units::new(self.model().size_unit(), self.model().value_unit())
    }
}
