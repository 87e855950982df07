//! The checker must find each planted fault, and blame the right part.

use approx::assert_relative_eq;
use nearflow::nearness::{Equations, Part, check_problem, check_problem_at};
use nearflow::{Bounds, Error, Problem, Workspace};

use crate::support::Plane;

/// F is the length of (1 + x₀ + x₂², 2 + x₁ − x₀). The last variable's slope in one part is off.
struct Cone {
    dimension: usize,
    fault: Option<(Part, f64)>,
}

impl Cone {
    /// Writes the gradient of the residuals' component along a direction at right angles or not.
    fn row(&self, part: Part, x: &[f64], row: &mut [f64]) -> f64 {
        let (a, b) = (1.0 + x[0] + x[2] * x[2], 2.0 + x[1] - x[0]);
        let length = a.hypot(b);
        let (p, q) = if part == Part::Gradient { (a, b) } else { (-b, a) };
        row.fill(0.0);
        row[..3].copy_from_slice(&[p - q, q, 2.0 * p * x[2]].map(|slope| slope / length));
        self.spoil(part, row);
        length
    }

    fn spoil(&self, part: Part, row: &mut [f64]) {
        row[1] *= self.fault.filter(|fault| fault.0 == part).map_or(1.0, |fault| fault.1);
    }
}

impl Problem for Cone {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn functional(&self, x: &[f64], gradient: &mut [f64], _: &mut Workspace) -> Result<f64, Error> {
        Ok(self.row(Part::Gradient, x, gradient))
    }

    fn extra_equations(
        &self,
        x: &[f64],
        equations: &mut Equations,
        _: &mut Workspace,
    ) -> Result<(), Error> {
        self.row(Part::Equations, x, equations.add());
        Ok(())
    }

    fn size(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        gradient.iter_mut().zip(x).for_each(|(slope, x)| *slope = x.sinh() * x.cosh());
        self.spoil(Part::Size, gradient);
        x.iter().map(|x| x.sinh().powi(2)).sum::<f64>().sqrt()
    }
}

fn failures(problem: &dyn Problem) -> Vec<Part> {
    let check = check_problem(problem).unwrap();
    assert_eq!(check.findings().len(), 3);
    check
        .findings()
        .iter()
        .filter(|finding| !finding.passed())
        .map(|finding| finding.part)
        .collect()
}

#[test]
fn each_fault_is_blamed_on_its_part() {
    for dimension in [3, 50] {
        assert_eq!(failures(&Cone { dimension, fault: None }), []);
        for factor in [2.0, -1.0, f64::NAN] {
            for part in [Part::Gradient, Part::Size, Part::Equations] {
                let blamed = failures(&Cone { dimension, fault: Some((part, factor)) });
                // The gradient is the first equation, so its fault can spoil that test too.
                assert_eq!(blamed.first(), Some(&part), "{dimension} {factor}");
                assert!(part == Part::Gradient || blamed.len() == 1);
            }
        }
    }
}

#[test]
fn a_finding_says_where_and_by_how_much() {
    let problem = Cone { dimension: 3, fault: Some((Part::Gradient, 1.001)) };
    let check = check_problem_at(&problem, &[0.1, 0.2, 0.3]).unwrap();
    let finding = check.findings()[0];
    assert!(!check.passed());
    assert_eq!(finding.variable, Some(1));
    assert_relative_eq!(finding.claimed / finding.measured, 1.001, max_relative = 1e-6);
    assert!(check.to_string().starts_with("the functional's gradient: WRONG by a relative 1.0e-3"));
}

#[test]
fn the_scale_of_a_problem_does_not_matter() {
    for offset in [1e-12, 1.0, 1e12] {
        assert!(check_problem(&Plane { offset, pull: vec![1.0, -2.0] }).unwrap().passed());
    }
}

#[test]
fn a_broken_contract_is_an_error() {
    struct Excluded;
    impl Problem for Excluded {
        fn dimension(&self) -> usize {
            1
        }
        fn functional(&self, _: &[f64], _: &mut [f64], _: &mut Workspace) -> Result<f64, Error> {
            Ok(1.0)
        }
        fn bounds(&self) -> Bounds {
            Bounds::none().at_least([1.0])
        }
    }
    assert!(matches!(check_problem(&Excluded), Err(Error::InvalidProblem(_))));
    assert!(matches!(nearflow::Solver::default().solve(&Excluded), Err(Error::InvalidProblem(_))));
    let plane = Plane { offset: 1.0, pull: vec![1.0] };
    assert!(matches!(check_problem_at(&plane, &[0.0, 0.0]), Err(Error::InvalidProblem(_))));
}
