//! Distances and gaps for several k along a family of graphs.

use std::f64::consts::SQRT_2;
use std::ops::RangeInclusive;

use nearflow::{Ambiguity, Graph, Preset, Solver};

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

#[derive(Default)]
pub struct Sweep {
    pub paper_preset: Measure,
    pub default: Measure,
    /// The paper's gₖ: the gap over √2.
    pub scaled_gap: Measure,
}

impl Sweep {
    /// A k at which a solver finds no witness is left out of its measure.
    pub fn add(
        &mut self,
        parameter: f64,
        graph: &Graph,
        ks: RangeInclusive<usize>,
        solvers: &[Solver; 2],
    ) -> Result<()> {
        let [mut paper_preset, mut default, mut scaled_gap] = [const { Vec::new() }; 3];
        for k in ks {
            let problem = Ambiguity::new(graph, k)?;
            let (by_paper, by_default) = (solvers[0].solve(&problem)?, solvers[1].solve(&problem)?);
            paper_preset.extend(by_paper.distance.map(|distance| (k, distance)));
            default.extend(by_default.distance.map(|distance| (k, distance)));
            scaled_gap.extend(by_default.gap.map(|gap| (k, gap / SQRT_2)));
        }
        self.paper_preset.0.push((parameter, paper_preset));
        self.default.0.push((parameter, default));
        self.scaled_gap.0.push((parameter, scaled_gap));
        Ok(())
    }
}

/// The paper preset and the default. A small run cuts both short.
pub fn solvers(small: bool) -> [Solver; 2] {
    let (paper, default) = (Solver::from(Preset::Paper), Solver::default());
    if small { [paper.max_steps(500), default.starts(2)] } else { [paper, default] }
}

/// Prints choices of k as runs, such as "8 from 2, 7 from 38".
pub fn print_choices(name: &str, mut choices: Vec<(f64, f64)>) {
    choices.dedup_by_key(|choice| choice.1);
    let runs: Vec<_> =
        choices.iter().map(|(parameter, k)| format!("{k} from {parameter}")).collect();
    println!("most stable k, {name}: {}", runs.join(", "));
}
