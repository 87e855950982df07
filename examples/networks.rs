//! Two problems on a network, each from a structure and a target that exist, and a budget spent on one.
//!
//! `cargo run --release --example networks -- [--small]`

use std::time::Instant;

use nearflow::nalgebra::DVector;
use nearflow::problems::MatrixError;
use nearflow::spectral::Matrix;
use nearflow::structures::Structure;
use nearflow::targets::Eigenvalues;
use nearflow::{Graph, Nearness, Solver};
use rand::{Rng, SeedableRng};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The least change of the weights that brings the spectral radius down to `limit`, below which an
/// epidemic dies out.
pub fn spectral_radius(graph: &Graph, limit: f64) -> std::result::Result<Nearness, MatrixError> {
    Nearness::new(Matrix::adjacency(graph), Structure::graph_weights(), Eigenvalues::at_most(limit))
}

/// The least change of the weights that raises the algebraic connectivity λ₂ to `least`.
pub fn connectivity(graph: &Graph, least: f64) -> std::result::Result<Nearness, MatrixError> {
    let constant = DVector::repeat(graph.vertex_count(), 1.0);
    let target = Eigenvalues::at_least(least).orthogonal_to(&constant);
    Nearness::new(Matrix::laplacian(graph), Structure::laplacian_weights(), target)
}

/// Each new vertex joins two earlier ones, in proportion to their degrees.
pub fn growing_network(vertices: usize) -> Result<Graph> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let mut edges = vec![(0, 1, 1.0)];
    for vertex in 2..vertices {
        let mut ends = [(); 2]
            .map(|()| edges[random.random_range(0..edges.len())])
            .map(|(i, j, _)| if random.random() { i } else { j })
            .to_vec();
        ends.dedup();
        edges.extend(ends.into_iter().map(|end| (end, vertex, 1.0)));
    }
    Ok(Graph::from_edges(vertices, edges)?)
}

fn main() -> Result<()> {
    let karate = nearflow::io::read_graph("data/karate.mtx")?;
    let lesmis = nearflow::io::read_graph("data/lesmis.mtx")?;
    let small = std::env::args().any(|word| word == "--small");
    let (vertices, limit) = if small { (2000, 10.0) } else { (100_000, 22.0) };
    for (name, problem) in [
        ("karate, radius at most 6".into(), spectral_radius(&karate, 6.0)?),
        ("karate, radius at most 3".into(), spectral_radius(&karate, 3.0)?),
        ("lesmis, radius at most 20".into(), spectral_radius(&lesmis, 20.0)?),
        ("karate, connectivity at least 0.6".into(), connectivity(&karate, 0.6)?),
        ("karate, connectivity at least 1.5".into(), connectivity(&karate, 1.5)?),
        (
            format!("{vertices} vertices, radius at most {limit}"),
            spectral_radius(&growing_network(vertices)?, limit)?,
        ),
    ] {
        let began = Instant::now();
        let found = Solver::default().solve(&problem)?;
        let distance = found.distance.ok_or("no witness was found")?;
        let (status, eigensolves, time) = (found.status, found.work.eigensolves, began.elapsed());
        println!("{name:36} {distance:12.8}  {status:9} {eigensolves:3} eigensolves in {time:.2?}");
    }
    Ok(())
}
