//! A new nearness problem, outside the crate: the least reduction of a contact network's weights
//! that brings its spectral radius down to an epidemic threshold, and the least radius within a budget.
//!
//! Run it with `cargo run --release --example custom_problem`.

use nearflow::nalgebra::DMatrix;
use nearflow::nearness::check_problem;
use nearflow::outer::IntegratorKind;
use nearflow::{Bounds, Error, Graph, Metric, Problem, Settings, Solver, Workspace};

/// One variable for each edge: the change of its weight.
pub struct Epidemic<'a> {
    pub contacts: &'a Graph,
    pub threshold: f64,
}

impl Epidemic<'_> {
    fn matrix(&self, x: &[f64]) -> DMatrix<f64> {
        let n = self.contacts.vertex_count();
        let mut matrix = DMatrix::zeros(n, n);
        for ((i, j, weight), change) in self.contacts.edges().zip(x) {
            (matrix[(i, j)], matrix[(j, i)]) = (weight + change, weight + change);
        }
        matrix
    }
}

impl Problem for Epidemic<'_> {
    fn dimension(&self) -> usize {
        self.contacts.edge_count()
    }

    fn functional(&self, x: &[f64], gradient: &mut [f64], _: &mut Workspace) -> Result<f64, Error> {
        let eigen = self.matrix(x).symmetric_eigen();
        let (top, radius) = eigen.eigenvalues.argmax();
        let vector = eigen.eigenvectors.column(top);
        for ((i, j, _), slope) in self.contacts.edges().zip(gradient) {
            *slope = 2.0 * vector[i] * vector[j];
        }
        Ok(radius - self.threshold)
    }

    /// The Frobenius norm counts each edge twice.
    fn metric(&self, _: &[f64]) -> Metric {
        Metric::uniform(2.0)
    }

    /// A weight may fall as far as 0.
    fn bounds(&self) -> Bounds {
        Bounds::none().at_least(self.contacts.weights().iter().map(|w| -w).collect::<Vec<_>>())
    }

    fn witness(&self, x: &[f64]) -> Vec<f64> {
        self.contacts.weights().iter().zip(x).map(|(weight, change)| weight + change).collect()
    }
}

/// The same distance by an unrelated method. The problem is convex, so Dykstra's alternating
/// projections converge to it: one clips the eigenvalues, the other the entries.
pub fn distance_by_projections(problem: &Epidemic) -> f64 {
    let input = problem.matrix(&vec![0.0; problem.dimension()]);
    let (mut current, mut clipped_off) = (input.clone(), 0.0 * &input);
    let mut entries_off = clipped_off.clone();
    for _ in 0..100_000 {
        let mut eigen = (&current + &clipped_off).symmetric_eigen();
        eigen.eigenvalues.apply(|value| *value = value.min(problem.threshold));
        let safe = eigen.recompose();
        clipped_off += &current - &safe;
        current = (&safe + &entries_off).zip_map(&input, |entry, limit| entry.clamp(0.0, limit));
        entries_off += &safe - &current;
        if (&safe - &current).norm() < 1e-11 * input.norm() {
            break;
        }
    }
    (current - input).norm()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let contacts =
        nearflow::io::read_graph(concat!(env!("CARGO_MANIFEST_DIR"), "/data/lesmis.mtx"))?;
    let problem = Epidemic { contacts: &contacts, threshold: 48.0 };

    let check = check_problem(&problem)?;
    println!("{check}\n");
    assert!(check.passed());

    let reference = distance_by_projections(&problem);
    println!("{:<12}{reference:>12.6}", "Projections");
    for &integrator in IntegratorKind::ALL {
        let mut settings = Settings::default();
        settings.integrator = integrator;
        let found = Solver::from(settings).solve(&problem)?;
        let distance = found.distance.ok_or("no witness was found")?;
        let removed = found.witness.iter().flatten().filter(|&&weight| weight == 0.0).count();
        let (name, eigensolves) = (format!("{integrator:?}"), found.work.eigensolves);
        println!(
            "{name:<12}{distance:>12.6}{eigensolves:>7} eigensolves, {removed} contacts removed"
        );
        assert!((distance / reference - 1.0).abs() < 1e-3);
    }

    // The same problem answers the other question: how low can a budget bring the radius?
    println!("\n{:>12}{:>12}", "budget", "radius");
    let budgets = [0.0, 0.25, 0.5, 1.0, 1.25].map(|share| share * reference);
    for found in Solver::default().minimize(&problem, &budgets)? {
        let radius = problem.threshold + found.value.ok_or("no change was measured")?;
        println!("{:>12.6}{radius:>12.6}  {}", found.budget, found.status);
    }
    Ok(())
}
