use approx::assert_relative_eq;
use nearflow::{Ambiguity, Graph, Laplacian, Norm, Solution, Solver};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::oracle;

pub type Variant = (Laplacian, Norm);

pub const PLAIN: Variant = (Laplacian::Unnormalized, Norm::Laplacian);
pub const VARIANTS: [Variant; 4] = [
    PLAIN,
    (Laplacian::Unnormalized, Norm::Weights),
    (Laplacian::Normalized, Norm::Laplacian),
    (Laplacian::Normalized, Norm::Weights),
];

pub fn sample(name: &str) -> Graph {
    nearflow::io::read_graph(format!("{}/data/{name}.mtx", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn unweighted(vertices: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Graph {
    Graph::from_edges(vertices, pairs.into_iter().map(|(i, j)| (i, j, 1.0))).unwrap()
}

pub fn cycle(vertices: usize) -> Graph {
    unweighted(vertices, (0..vertices).map(|i| (i, (i + 1) % vertices)))
}

/// Connected: a random tree, and each other pair with the given chance.
pub fn random_graph(vertices: usize, chance: f64, seed: u64) -> Graph {
    let (mut rng, mut edges) = (ChaCha8Rng::seed_from_u64(seed), Vec::new());
    for j in 1..vertices {
        let parent = rng.random_range(0..j);
        for i in 0..j {
            if i == parent || rng.random_bool(chance) {
                edges.push((i, j, rng.random_range(-1.5..1.5f64).exp()));
            }
        }
    }
    Graph::from_edges(vertices, edges).unwrap()
}

pub fn problem(graph: &Graph, k: usize, (laplacian, norm): Variant) -> Ambiguity {
    Ambiguity::new(graph, k).unwrap().laplacian(laplacian).norm(norm)
}

/// Solves, and has the oracle confirm the witness and every reported number.
pub fn solve(solver: &Solver, graph: &Graph, k: usize, variant: Variant) -> Solution {
    let found = solver.solve(&problem(graph, k, variant)).unwrap();
    confirm(graph, k, variant, &found);
    found
}

pub fn confirm(graph: &Graph, k: usize, (laplacian, norm): Variant, found: &Solution) {
    let case = format!(
        "k = {k}, {laplacian:?}, {norm:?}, {}, {} vertices",
        found.status,
        graph.vertex_count()
    );
    let (witness, distance) = (found.witness.as_ref().expect(&case), found.distance.unwrap());
    let scale = if laplacian == Laplacian::Normalized {
        1.0
    } else {
        graph.degrees().into_iter().fold(0.0, f64::max)
    };
    let gap = oracle::gap(graph, graph.weights(), laplacian, k);
    assert!(witness.iter().all(|&weight| weight >= 0.0), "{case}");
    assert!(
        oracle::gap(graph, witness, laplacian, k)
            <= (1e-6 * gap).clamp(3e-11 * scale, 1e-9 * scale),
        "{case}"
    );
    assert_relative_eq!(found.gap.unwrap(), gap, epsilon = 1e-10 * scale);
    assert_relative_eq!(
        distance,
        oracle::size(graph, witness, laplacian, norm),
        max_relative = 1e-7
    );
    assert!(found.lower_bound <= distance, "{case}: {} above {distance}", found.lower_bound);
}
