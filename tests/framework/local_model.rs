//! Many active eigenvalues through the public model: the nearest correlation matrix, by hand.

use approx::assert_relative_eq;
use nearflow::nalgebra::DMatrix;
use nearflow::nearness::{Equations, Part, Semidefinite, check_problem};
use nearflow::{Error, Metric, Problem, Solver, Status, Workspace};

use crate::support::*;

#[derive(Clone, Copy, PartialEq, Debug)]
enum Model {
    GradientAlone,
    Listed,
    Operator,
    Curved,
}

struct Correlation {
    input: DMatrix<f64>,
    model: Model,
    convex: bool,
    /// A part to get wrong by a factor of two.
    fault: Option<Part>,
}

fn pairs(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(|i| (0..i).map(move |j| (i, j)))
}

fn change(order: usize, x: &[f64]) -> DMatrix<f64> {
    let mut lower = DMatrix::zeros(order, order);
    pairs(order).zip(x).for_each(|(pair, x)| lower[pair] = *x);
    &lower + lower.transpose()
}

fn add_adjoint(matrix: &DMatrix<f64>, out: &mut [f64]) {
    pairs(matrix.nrows())
        .zip(out)
        .for_each(|((i, j), out)| *out += matrix[(i, j)] + matrix[(j, i)]);
}

impl Correlation {
    fn random(order: usize, seed: u64, model: Model) -> Self {
        let mut input = change(order, random_matrix(order, seed).as_slice());
        input.fill_diagonal(1.0);
        Self { input, model, convex: false, fault: None }
    }

    fn slip(&self, part: Part) -> f64 {
        if self.fault == Some(part) { 2.0 } else { 1.0 }
    }

    /// By alternating projections with Dykstra's correction.
    fn distance(&self) -> f64 {
        let (mut current, mut correction) = (self.input.clone(), self.input.scale(0.0));
        loop {
            let shifted = &current - &correction;
            let mut eigen = shifted.clone().symmetric_eigen();
            eigen.eigenvalues.apply(|value| *value = value.max(0.0));
            current = eigen.recompose();
            correction = &current - shifted;
            if current.diagonal().add_scalar(-1.0).norm() < 1e-8 {
                return (current - &self.input).norm();
            }
            current.fill_diagonal(1.0);
        }
    }
}

type Eigen = (Vec<f64>, DMatrix<f64>);

impl Problem for Correlation {
    fn dimension(&self) -> usize {
        pairs(self.input.nrows()).count()
    }

    fn metric(&self, _: &[f64]) -> Metric {
        Metric::uniform(2.0)
    }

    fn is_convex(&self) -> bool {
        self.convex
    }

    fn functional(
        &self,
        x: &[f64],
        gradient: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        let mut eigen = (&self.input + change(self.input.nrows(), x)).symmetric_eigen();
        *workspace.state::<Eigen>() =
            (eigen.eigenvalues.as_slice().to_vec(), eigen.eigenvectors.clone());
        eigen.eigenvalues.apply(|value| *value = value.min(0.0));
        let length = eigen.eigenvalues.norm();
        gradient.fill(0.0);
        add_adjoint(&eigen.recompose().unscale(length.max(1e-300)), gradient);
        Ok(length)
    }

    fn extra_equations(
        &self,
        _: &[f64],
        equations: &mut Equations,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        let (values, vectors) = workspace.state::<Eigen>().clone();
        let order = values.len();
        let (active, rest): (Vec<_>, Vec<_>) = (0..order).partition(|&index| values[index] < 0.05);
        let diagonal = |entries: Vec<f64>| DMatrix::from_diagonal(&entries.into());
        let value = diagonal(active.iter().map(|&index| values[index]).collect());
        let (v, w) = (vectors.select_columns(&active), vectors.select_columns(&rest));
        let (scale, adjoint_scale) = (self.slip(Part::Equations), self.slip(Part::Adjoint));
        let block = match self.model {
            Model::GradientAlone => return Ok(()),
            Model::Listed => Semidefinite::listed(value, |i, j| {
                let mut row = vec![0.0; self.dimension()];
                add_adjoint(&(v.column(i) * v.column(j).transpose()), &mut row);
                row
            }),
            Model::Operator | Model::Curved => {
                let (left, right) = (v.clone(), v.clone());
                Semidefinite::operator(
                    value,
                    move |x| left.transpose() * change(order, x) * &left * scale,
                    move |z, out| {
                        add_adjoint(
                            &(&right * z * right.transpose() * (scale * adjoint_scale)),
                            out,
                        )
                    },
                )
            }
        };
        equations.add_semidefinite(block);
        if self.model == Model::Curved {
            // The other eigenvalues repel the active ones, by second-order perturbation theory.
            let weight = 2.0 * self.slip(Part::Curvature);
            let repulsion = &w
                * diagonal(rest.iter().map(|&index| weight / values[index]).collect())
                * w.transpose();
            equations.set_curvature(move |multipliers, x, out| {
                let pressure = &v * &multipliers.blocks()[0] * v.transpose();
                add_adjoint(&(&repulsion * change(order, x) * pressure), out);
            });
        }
        Ok(())
    }
}

#[test]
fn small_problems_converge_in_few_evaluations() {
    for (model, most) in [(Model::Listed, 40), (Model::Curved, 20)] {
        let mut counts = Vec::new();
        for seed in 0..20 {
            let problem = Correlation::random(8, seed, model);
            let found = Solver::default().starts(1).solve(&problem).unwrap();
            assert_eq!(found.status, Status::Converged, "{seed}: {found:?}");
            assert_relative_eq!(found.distance.unwrap(), problem.distance(), max_relative = 1e-6);
            counts.push(found.work.eigensolves);
        }
        counts.sort();
        assert!(counts[10] <= most, "{model:?}: {counts:?}");
    }
}

#[test]
fn a_large_block_acts_as_an_operator() {
    let problem = Correlation::random(100, 0, Model::Curved);
    let found = Solver::default().starts(1).solve(&problem).unwrap();
    assert!(found.status == Status::Converged && found.work.eigensolves < 40, "{:?}", found.work);
    assert_relative_eq!(found.distance.unwrap(), problem.distance(), max_relative = 1e-6);
    let values = (&problem.input + change(100, &found.witness.unwrap())).symmetric_eigenvalues();
    assert!(values.iter().filter(|value| value.abs() < 1e-7).count() > 50 && values.min() > -1e-13);
}

#[test]
fn a_convex_problem_proves_its_own_bound() {
    for seed in 0..6 {
        let problem = Correlation { convex: true, ..Correlation::random(8, seed, Model::Curved) };
        let found = solve(&problem);
        assert_eq!((found.status, found.starts), (Status::Exact, 1), "{found:?}");
        assert_relative_eq!(found.lower_bound, problem.distance(), max_relative = 1e-7);
    }
}

#[test]
fn the_gradient_alone_converges_from_inside() {
    for (order, seed) in [(8, 0), (8, 1), (8, 2), (12, 3), (20, 4)] {
        let problem = Correlation::random(order, seed, Model::GradientAlone);
        let found = Solver::default().starts(1).solve(&problem).unwrap();
        assert_eq!(found.status, Status::Converged, "{seed}: {found:?}");
        assert_relative_eq!(found.distance.unwrap(), problem.distance(), max_relative = 1e-5);
    }
}

#[test]
fn every_strategy_handles_a_block() {
    let problem = Correlation::random(6, 1, Model::Curved);
    crate::harness::run_every_strategy(&problem, problem.distance());
}

#[test]
fn the_checker_understands_blocks_and_curvature() {
    let failures = |model, fault| {
        let check =
            check_problem(&Correlation { fault, ..Correlation::random(8, 3, model) }).unwrap();
        let failed = check.findings().iter().filter(|finding| !finding.passed());
        failed.map(|finding| finding.part).collect::<Vec<_>>()
    };
    for model in [Model::Listed, Model::Operator, Model::Curved] {
        assert_eq!(failures(model, None), [], "{model:?}");
    }
    assert_eq!(failures(Model::Operator, Some(Part::Equations)), [Part::Equations]);
    assert_eq!(failures(Model::Operator, Some(Part::Adjoint)), [Part::Adjoint]);
    assert_eq!(failures(Model::Curved, Some(Part::Curvature)), [Part::Curvature]);
}

/// The residuals x + 1 and (y + 1)·scale, as F and the equation at right angles to it.
struct Lopsided(f64);

impl Problem for Lopsided {
    fn dimension(&self) -> usize {
        2
    }

    fn functional(&self, x: &[f64], gradient: &mut [f64], _: &mut Workspace) -> Result<f64, Error> {
        let (easy, hard) = (x[0] + 1.0, self.0 * (x[1] + 1.0));
        let (sine, cosine) = hard.atan2(easy).sin_cos();
        gradient.copy_from_slice(&[cosine, self.0 * sine]);
        Ok(easy.hypot(hard))
    }

    fn extra_equations(
        &self,
        x: &[f64],
        equations: &mut Equations,
        _: &mut Workspace,
    ) -> Result<(), Error> {
        let (sine, cosine) = (self.0 * (x[1] + 1.0)).atan2(x[0] + 1.0).sin_cos();
        equations.add().copy_from_slice(&[-sine, self.0 * cosine]);
        Ok(())
    }
}

#[test]
fn an_equation_that_is_far_harder_than_another_costs_few_radii() {
    for scale in [1e-3, 1e-4, 1e-5] {
        let found = Solver::default().starts(1).solve(&Lopsided(scale)).unwrap();
        assert!((found.distance.unwrap() - 2f64.sqrt()).abs() < 1e-4, "{scale}: {found:?}");
        assert!(
            found.status == Status::Converged && found.work.outer_steps < 15,
            "{scale}: {found:?}"
        );
    }
}
