//! One step of Douglas–Rachford splitting, and what it shows.

use super::anderson::Anderson;
use super::variables::Variables;
use super::{Oracle, Set};
use crate::linalg::split::Split;
use crate::nearness::{Error, Workspace};

/// The error of a projection, over ε times the norm of its matrix.
const PROJECTION_ERROR: f64 = 4.0;

/// What a step has measured.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Reading {
    pub size: f64,
    /// The best lower bound so far, which is ∞ where no witness exists.
    pub bound: f64,
    /// The distance between the allowed change and the projection.
    pub residual: f64,
    /// The first-order residual of the allowed change, as if it were a witness.
    pub stationarity: f64,
    /// The length of the multiplier, and of the allowed change.
    pub force: f64,
    pub change: f64,
    /// What a unit of margin adds to size²/2.
    pub price: f64,
}

pub(super) struct Iteration<'a> {
    pub variables: Variables<'a>,
    set: &'a Set,
    /// The allowed change plus the multiplier over the penalty, at a fixed point.
    state: Split,
    /// The latest projection, and the plain step from `state`.
    pending: Option<[Split; 2]>,
    anderson: Anderson,
    pub x: Vec<f64>,
    pub penalty: f64,
    /// The set is shrunk by this share towards its interior point, so that a limit of the iteration
    /// is strictly inside, and an iterate near it is a witness.
    pub margin: f64,
    pub reading: Reading,
    pub steps: usize,
}

impl<'a> Iteration<'a> {
    pub fn new(variables: Variables<'a>, set: &'a Set) -> Self {
        let (layout, penalty) = (variables.layout, variables.typical_cost());
        let (rows, columns) = layout.input.shape();
        Self {
            state: Split::zeros(rows, columns),
            x: vec![0.0; layout.dimension],
            variables,
            set,
            pending: None,
            anderson: Anderson::default(),
            penalty,
            margin: 0.0,
            reading: Reading::default(),
            steps: 0,
        }
    }

    /// Projects onto the set, reflects, and finds the nearest allowed change. That is one eigensolve.
    pub fn step(
        &mut self,
        oracle: &dyn Oracle,
        workspace: &mut Workspace,
    ) -> Result<Reading, Error> {
        workspace.check_stop()?;
        workspace.count_eigensolves(1);
        if let Some([_, step]) = self.pending.take() {
            self.state = self.anderson.next(std::mem::take(&mut self.state), step);
        }
        let (margin, interior) = (self.margin, self.set.interior.as_ref());
        let widened = match interior.filter(|_| margin > 0.0) {
            Some(interior) => {
                self.state.clone().plus(-margin, interior).scaled(1.0 / (1.0 - margin))
            }
            None => self.state.clone(),
        };
        let boundary = oracle.project(widened, workspace)?;
        let projection = match interior {
            Some(interior) => boundary.clone().plus_difference(margin, interior, &boundary),
            None => boundary.clone(),
        };
        let inward = projection.clone().plus(-1.0, &self.state);
        self.x =
            self.variables.nearest(projection.clone().plus(1.0, &inward), self.penalty, &self.x);
        let change = self.variables.change(&self.x);
        let (size, length) = (&self.variables.layout.size, change.norm());
        let step = change.plus(-1.0, &projection);
        let size_now = self.variables.size(&self.x);
        let imbalance = size.metric.dual_square(&self.variables.gradient(step.clone())).sqrt();
        let offset = inward.dot(&boundary);
        self.reading = Reading {
            size: size_now,
            residual: step.norm(),
            stationarity: self.penalty * imbalance / size_now,
            force: self.penalty * inward.norm(),
            change: length,
            price: interior.map_or(0.0, |interior| self.penalty * (inward.dot(interior) - offset)),
            bound: if self.set.is_convex {
                self.bound(inward, offset, &boundary).max(self.reading.bound)
            } else {
                0.0
            },
        };
        self.pending = Some([projection, step]);
        self.steps += 1;
        Ok(self.reading)
    }

    pub fn projection(&self) -> Option<&Split> {
        self.pending.as_ref().map(|[projection, _]| projection)
    }

    /// A convex set lies on one side of the plane through a projection: ⟨inward, E⟩ ≥ `offset`.
    fn bound(&self, inward: Split, offset: f64, boundary: &Split) -> f64 {
        let error = PROJECTION_ERROR * f64::EPSILON * (self.set.magnitude + self.state.norm());
        let offset = self.penalty * (offset - error * (inward.norm() + boundary.norm()));
        let mut normal = self.variables.gradient(inward);
        normal.iter_mut().for_each(|entry| *entry *= self.penalty);
        match self.variables.support(&normal, self.penalty * error) < offset {
            true => f64::INFINITY,
            false => self.variables.bound(&normal, offset),
        }
    }

    /// Keeps the projection and the multiplier as they are.
    pub fn set_penalty(&mut self, penalty: f64) {
        let Some([projection, _]) = self.pending.take() else { return };
        self.state =
            projection.clone().plus_difference(self.penalty / penalty, &self.state, &projection);
        self.penalty = penalty;
        self.anderson.forget();
    }

    /// Past steps mislead the acceleration if the fixed point moves by more than they were off.
    pub fn set_margin(&mut self, margin: f64) {
        let Reading { price, force, residual, .. } = self.reading;
        if (margin - self.margin).abs() * price > residual * force {
            self.anderson.forget();
        }
        self.margin = margin;
    }
}
