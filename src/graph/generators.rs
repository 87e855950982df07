//! The model graphs and samples of Andreotti, Edelmann, Guglielmi and Lubich, *Measuring the
//! stability of spectral clustering*. A seed always gives the same sample.

use nalgebra::DMatrix;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::weighted::{bad_parameter, same_count, within_limit};
use super::{Graph, GraphError};

/// The reduced model of a chain of communities: the paper takes 8, and `coupling` from 2 to 100.
///
/// Each of the r communities is a pair of vertices joined with weight 100. Pair k, counted from 1,
/// is joined to the next by two edges of weight μₖ = μ₁ (r − k)/(r − 1), where μ₁ is `coupling`.
///
/// ```
/// let chain = nearflow::graph::generators::reduced_chain(8, 20.0)?;
/// assert_eq!((chain.vertex_count(), chain.edge_count()), (16, 22));
/// # Ok::<(), nearflow::graph::GraphError>(())
/// ```
pub fn reduced_chain(communities: usize, coupling: f64) -> Result<Graph, GraphError> {
    const PAIR_WEIGHT: f64 = 100.0;
    if !(coupling.is_finite() && coupling >= 0.0) {
        return Err(bad_parameter("the coupling", "must be finite and not negative"));
    }
    let pairs = (0..communities).map(|k| (2 * k, 2 * k + 1, PAIR_WEIGHT));
    let links = (1..communities).flat_map(|k| {
        let weight = (communities - k) as f64 / (communities - 1) as f64 * coupling;
        [(2 * k - 2, 2 * k, weight), (2 * k - 1, 2 * k + 1, weight)]
    });
    Graph::from_edges(communities.saturating_mul(2), pairs.chain(links))
}

/// A sample of the stochastic block model, with weights 1, in time proportional to its edges.
///
/// The communities are runs of consecutive vertices with the given `sizes`. A vertex of community
/// a and one of community b are joined with probability `probabilities[(a, b)]`.
///
/// ```
/// use nalgebra::dmatrix;
/// use nearflow::graph::generators::stochastic_block_model;
///
/// let cliques = stochastic_block_model(&[3, 4], &dmatrix![1.0, 0.0; 0.0, 1.0], 0)?;
/// assert_eq!(cliques.edge_count(), 3 + 6);
/// # Ok::<(), nearflow::graph::GraphError>(())
/// ```
pub fn stochastic_block_model(
    sizes: &[usize],
    probabilities: &DMatrix<f64>,
    seed: u64,
) -> Result<Graph, GraphError> {
    same_count("rows of probabilities", sizes.len(), probabilities.nrows())?;
    same_count("columns of probabilities", sizes.len(), probabilities.ncols())?;
    if !probabilities.iter().all(|p| (0.0..=1.0).contains(p)) {
        return Err(bad_parameter("the probabilities", "must lie between 0 and 1"));
    }
    if *probabilities != probabilities.transpose() {
        return Err(bad_parameter("the probabilities", "must be symmetric"));
    }
    let mut starts = vec![0usize];
    for (community, &size) in sizes.iter().enumerate() {
        starts.push(starts[community].saturating_add(size));
    }
    let vertices = starts[sizes.len()];
    within_limit("vertices", vertices, Graph::MAX_VERTICES)?;
    let blocks = (0..sizes.len()).flat_map(|a| (a..sizes.len()).map(move |b| (a, b)));
    let cells = |a: usize, b: usize| sizes[a] as u64 * sizes[b] as u64;
    let expected = blocks.clone().map(|(a, b)| cells(a, b) as f64 * probabilities[(a, b)]);
    within_limit("expected draws", expected.sum::<f64>() as usize, Graph::MAX_EDGES)?;

    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut edges = Vec::new();
    for (a, b) in blocks {
        let width = sizes[b] as u64;
        for cell in successes(cells(a, b), probabilities[(a, b)], &mut random) {
            let (i, j) = (starts[a] + (cell / width) as usize, starts[b] + (cell % width) as usize);
            if i < j {
                edges.push((i, j, 1.0));
            }
        }
    }
    Graph::from_edges(vertices, edges)
}

/// Which of `trials` independent trials succeed. The runs of failures are geometric.
fn successes(trials: u64, probability: f64, random: &mut ChaCha8Rng) -> impl Iterator<Item = u64> {
    let log_failure = (-probability).ln_1p();
    let mut next = if probability > 0.0 { 0 } else { trials };
    std::iter::from_fn(move || {
        let failures = (1.0 - random.random::<f64>()).ln() / log_failure;
        let success = next.saturating_add(failures as u64);
        next = success.saturating_add(1);
        (success < trials).then_some(success)
    })
}

/// `count` numbers, each normal with variance 1 around one of the `centres`, picked at random.
///
/// Returns the numbers as one column, ready for [`PointGraph`](super::PointGraph), and the index of
/// each number's centre. The paper takes 120 numbers around 0, 8, 16, 24, 32 and 40.
pub fn numbers_around_centres(
    centres: &[f64],
    count: usize,
    seed: u64,
) -> Result<(DMatrix<f64>, Vec<usize>), GraphError> {
    if centres.is_empty() || !centres.iter().all(|centre| centre.is_finite()) {
        return Err(bad_parameter("the centres", "must be one or more finite numbers"));
    }
    within_limit("numbers", count, Graph::MAX_VERTICES)?;
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let draw = |_| {
        let group = random.random_range(0..centres.len());
        (centres[group] + random.sample::<f64, _>(StandardNormal), group)
    };
    let (numbers, groups) = (0..count).map(draw).unzip();
    Ok((DMatrix::from_vec(count, 1, numbers), groups))
}
