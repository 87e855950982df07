//! The reduced chain of eight communities, beside the published values.

use nearflow::clustering::Selector;
use nearflow::graph::generators::reduced_chain;
use nearflow::{Preset, Solver};

use crate::support::{Arguments, Panel, Result};
use crate::sweep::{Measure, Sweep, print_choices};

/// Columns: μ₁; δ₆, δ₇, δ₈; g₆, g₇, g₈; the most stable k by the distance, and by the gap.
const PUBLISHED: &str = include_str!("../../data/published.tsv");

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut sweep = match arguments.small {
        true => {
            Sweep::new(Solver::from(Preset::Paper).max_steps(2000), Solver::default().starts(2))
        }
        false => Sweep::new(Preset::Paper.into(), Solver::default()),
    };
    let (mut distances, mut gaps, mut choices) =
        (Measure::default(), Measure::default(), Vec::new());
    for line in PUBLISHED.lines().skip(1).step_by(if arguments.small { 20 } else { 1 }) {
        let row = line.split('\t').map(str::parse).collect::<std::result::Result<Vec<f64>, _>>()?;
        let coupling = row[0];
        distances.0.push((coupling, (6..).zip(row[1..4].iter().copied()).collect()));
        gaps.0.push((coupling, (6..).zip(row[4..7].iter().copied()).collect()));
        choices.push((coupling, row[7]));
        sweep.add(coupling, &Selector::new(&reduced_chain(8, coupling)?)?.range(4..=8))?;
    }

    println!("\nThe chain model, against {} published distances\n", 3 * choices.len());
    println!(
        "| | at most 0.5% above | at most 5% above | over 1% below | least ratio | greatest ratio |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    for (name, measure) in [("paper preset", &sweep.single), ("default", &sweep.searched)] {
        let ratios = ratios(measure, &distances);
        let [close, near, below] =
            [1.005, 1.05, 0.99].map(|limit| ratios.partition_point(|&r| r <= limit));
        let (least, greatest) = (ratios[0], ratios[ratios.len() - 1]);
        println!("| {name} | {close} | {near} | {below} | {least:.3} | {greatest:.3} |");
    }
    let gap_error =
        ratios(&sweep.scaled_gap, &gaps).iter().fold(0.0, |worst, r| (r - 1.0).abs().max(worst));
    println!("\nThe scaled gaps match to a relative {gap_error:.0e}.");

    let panel = |title, y, lines: [Vec<(f64, f64)>; 4]| {
        let names = ["published", "paper preset", "default", "gap/√2"].map(String::from);
        Panel {
            title,
            axes: ["μ₁", y],
            logarithmic: false,
            lines: names.into_iter().zip(lines).collect(),
        }
    };
    let measures = [&distances, &sweep.single, &sweep.searched, &sweep.scaled_gap];
    let by_k = [6, 7, 8].map(|k| panel(format!("k = {k}"), "distance", measures.map(|m| m.at(k))));
    arguments.draw("chain-distances.svg", &by_k)?;

    let mut lines = measures.map(Measure::most_stable);
    lines[0] = choices;
    let choices = panel("most stable k".into(), "k", lines);
    choices.lines.iter().for_each(|(name, line)| print_choices(name, line.clone()));
    arguments.draw("chain-choices.svg", &[choices])
}

/// Our values over the published ones, ascending. A missing value counts as ∞.
fn ratios(ours: &Measure, published: &Measure) -> Vec<f64> {
    let mut ratios = Vec::new();
    for ((_, ours), (_, published)) in ours.0.iter().zip(&published.0) {
        for (k, value) in published {
            let found = ours.iter().find(|found| found.0 == *k);
            ratios.push(found.map_or(f64::INFINITY, |found| found.1 / value));
        }
    }
    ratios.sort_by(f64::total_cmp);
    ratios
}
