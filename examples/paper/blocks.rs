//! The stochastic block model: a chain of six cliques of 30 vertices.

use nearflow::Solver;
use nearflow::clustering::Selector;
use nearflow::graph::generators::stochastic_block_model;
use nearflow::nalgebra::DMatrix;

use crate::support::{Arguments, Panel, Result};
use crate::sweep::{Measure, Sweep, print_choices};

pub fn run(arguments: &Arguments) -> Result<()> {
    let (size, stride, effort) = if arguments.small { (6, 12, 0.01) } else { (30, 1, 1.0) };
    let mut sweep = Sweep::new(Solver::default().starts(1), Solver::default().effort(effort));
    for step in (1..=25).step_by(stride) {
        let first = f64::from(step) / 50.0;
        let probabilities = DMatrix::from_fn(6, 6, |a, b| match a.abs_diff(b) {
            0 => 1.0,
            1 => first * (5 - a.min(b)) as f64 / 5.0,
            _ => 0.0,
        });
        let graph = stochastic_block_model(&[size; 6], &probabilities, step as u64)?;
        sweep.add(first, &Selector::new(&graph)?.range(4..=6))?;
    }

    let panel = |title, y, lines: [Vec<(f64, f64)>; 3]| {
        let names = ["one start", "searched", "gap/√2"].map(String::from);
        Panel {
            title,
            axes: ["p₁", y],
            logarithmic: false,
            lines: names.into_iter().zip(lines).collect(),
        }
    };
    let measures = [&sweep.single, &sweep.searched, &sweep.scaled_gap];
    let by_k = [4, 5, 6].map(|k| panel(format!("k = {k}"), "distance", measures.map(|m| m.at(k))));
    arguments.draw("blocks-distances.svg", &by_k)?;

    println!("\nThe stochastic block model\n");
    let choices = panel("most stable k".into(), "k", measures.map(Measure::most_stable));
    choices.lines.iter().for_each(|(name, line)| print_choices(name, line.clone()));
    arguments.draw("blocks-choices.svg", &[choices])
}
