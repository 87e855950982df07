//! How often each measure finds the six centres around which numbers were drawn.

use nearflow::Solver;
use nearflow::clustering::Selector;
use nearflow::graph::PointGraph;
use nearflow::graph::generators::numbers_around_centres;
use rayon::prelude::*;

use crate::support::{Arguments, Result};

const CENTRES: [f64; 6] = [0.0, 8.0, 16.0, 24.0, 32.0, 40.0];
/// For each α, the published percentages of k = 4 to 8, by the gap and by the distance.
const PUBLISHED: [(f64, [[f64; 5]; 2]); 2] = [
    (0.5, [[0.0, 0.0, 69.6, 20.4, 0.0], [0.0, 0.0, 78.0, 5.2, 6.8]]),
    (0.25, [[0.0, 0.0, 89.6, 7.6, 2.8], [0.0, 0.0, 95.6, 3.2, 1.2]]),
];
/// The k that leads gets this many starts.
const STARTS: usize = 16;

pub fn run(arguments: &Arguments) -> Result<()> {
    let (samples, starts) = if arguments.small { (3, 2) } else { (250, STARTS) };
    let solver = Solver::default().starts(starts);
    for (alpha, published) in PUBLISHED {
        let mut graphs = Vec::new();
        for seed in 0..samples {
            let (numbers, _) = numbers_around_centres(&CENTRES, 120, seed)?;
            let graph = PointGraph::gaussian(alpha, 1e-4).build(&numbers)?;
            graphs.push(Selector::new(&graph)?.range(4..=8).winner_only(true));
        }
        let choose = |selector: &Selector| {
            selector.solve(&solver).map(|found| [found.best_k_by_gap, found.best_k])
        };
        let choices = graphs.par_iter().map(choose).collect::<std::result::Result<Vec<_>, _>>()?;
        println!(
            "\nNumbers around centres, α = {alpha}, {samples} samples, in % ± one standard error\n"
        );
        print_table(&choices, published);
    }
    Ok(())
}

/// Each sample has the gap's choice, then the distance's.
fn print_table(choices: &[[Option<usize>; 2]], published: [[f64; 5]; 2]) {
    let samples = choices.len() as f64;
    println!("| chosen k | 4 | 5 | 6 | 7 | 8 |\n|---|--:|--:|--:|--:|--:|");
    for (measure, name) in ["gap", "distance"].into_iter().enumerate() {
        let cell = |k| {
            let rate =
                choices.iter().filter(|pair| pair[measure] == Some(k)).count() as f64 / samples;
            let error = (rate * (1.0 - rate) / samples).sqrt();
            format!("{:.1} ± {:.1}", 100.0 * rate, 100.0 * error)
        };
        println!("| {name} | {} |", [4, 5, 6, 7, 8].map(cell).join(" | "));
        let cells = published[measure].map(|rate| format!("{rate:.1}"));
        println!("| {name}, published | {} |", cells.join(" | "));
    }
    // Both measures see the same samples, so only those on which they disagree carry any error.
    let only = |right: usize| {
        choices.iter().filter(|pair| pair[right] == Some(6) && pair[1 - right] != Some(6)).count()
            as f64
    };
    let (lost, won) = (only(0), only(1));
    let error = (won + lost - (won - lost).powi(2) / samples).sqrt();
    println!(
        "\nOnly the distance finds 6 on {won} samples, and only the gap on {lost}: a lead of {:.1} ± {:.1} points.",
        100.0 * (won - lost) / samples,
        100.0 * error / samples
    );
}
