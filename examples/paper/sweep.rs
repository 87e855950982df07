//! Distances and gaps for several k along a family of graphs.

use std::f64::consts::SQRT_2;

use nearflow::clustering::{Selection, Selector};
use nearflow::{Solution, Solver};

use crate::support::Result;

/// One measure of stability. Each row has the family's parameter, and the value at each k.
#[derive(Default)]
pub struct Measure(pub Vec<(f64, Vec<(usize, f64)>)>);

impl Measure {
    /// The values at one k, against the parameter.
    pub fn at(&self, k: usize) -> Vec<(f64, f64)> {
        let find = |(parameter, values): &(f64, Vec<(usize, f64)>)| {
            values.iter().find(|value| value.0 == k).map(|value| (*parameter, value.1))
        };
        self.0.iter().filter_map(find).collect()
    }

    /// The k with the largest value, against the parameter.
    pub fn most_stable(&self) -> Vec<(f64, f64)> {
        let find = |(parameter, values): &(f64, Vec<(usize, f64)>)| {
            let best = values.iter().max_by(|a, b| a.1.total_cmp(&b.1));
            best.map(|&(k, _)| (*parameter, k as f64))
        };
        self.0.iter().filter_map(find).collect()
    }
}

pub struct Sweep {
    /// By one trajectory from the gradient.
    pub single: Measure,
    /// By a search over many starts.
    pub searched: Measure,
    /// The paper's gₖ: the gap over √2.
    pub scaled_gap: Measure,
    solvers: [Solver; 2],
}

impl Sweep {
    pub fn new(single: Solver, searched: Solver) -> Self {
        let solvers = [single, searched];
        let (single, searched, scaled_gap) = Default::default();
        Self { single, searched, scaled_gap, solvers }
    }

    /// A k at which a solver finds no witness is left out of its measure.
    pub fn add(&mut self, parameter: f64, selector: &Selector) -> Result<()> {
        let (single, searched) =
            (selector.solve(&self.solvers[0])?, selector.solve(&self.solvers[1])?);
        let row = |selection: &Selection, value: fn(&Solution) -> Option<f64>| {
            let values = selection
                .results
                .iter()
                .filter_map(|result| Some((result.k, value(&result.solution)?)));
            (parameter, values.collect())
        };
        self.single.0.push(row(&single, |found| found.distance));
        self.searched.0.push(row(&searched, |found| found.distance));
        self.scaled_gap.0.push(row(&searched, |found| Some(found.gap? / SQRT_2)));
        Ok(())
    }
}

/// Prints choices of k as runs, such as "8 from 2, 7 from 38".
pub fn print_choices(name: &str, mut choices: Vec<(f64, f64)>) {
    choices.dedup_by_key(|choice| choice.1);
    let runs: Vec<_> =
        choices.iter().map(|(parameter, k)| format!("{k} from {parameter}")).collect();
    println!("most stable k, {name}: {}", runs.join(", "));
}
