//! `Recommender`, on data whose clusters are known by construction.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use nalgebra::DMatrix;
use nearflow::clustering::{Clarity, Recommendation, Recommender};
use nearflow::graph::{Cloud, PointSet};
use nearflow::options::PointOptions;
use nearflow::{Ambiguity, Cancel, Error, Graph, Laplacian, Norm, Solver, Status};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// Point i lies near `place(i)`, with normal noise of this spread.
fn scattered<const D: usize>(
    count: usize,
    spread: f64,
    place: impl Fn(usize) -> [f64; D],
) -> Cloud {
    let mut random = ChaCha8Rng::seed_from_u64(count as u64);
    let noise = |i, axis: usize| place(i)[axis] + spread * random.sample::<f64, _>(StandardNormal);
    let points = DMatrix::from_fn(count, D, noise);
    PointOptions::default().for_clusters().build(PointSet::Dense(&points), None).unwrap()
}

/// Point i is in group i mod `groups`, on a square grid.
fn grid(groups: usize, size: usize, spacing: f64) -> Cloud {
    let side = groups.isqrt().max(2);
    let centre = |i: usize| [i % groups % side, i % groups / side].map(|at| spacing * at as f64);
    scattered(groups * size, 1.0, centre)
}

fn rings() -> Cloud {
    scattered(400, 0.04, |i| {
        let (radius, angle) = (1.0 + (i % 2) as f64, TAU * i as f64 / 400.0);
        [radius * angle.cos(), radius * angle.sin()]
    })
}

/// Vertex i < 300 is in community i mod 3, and five paths of six vertices dangle from them.
fn whiskered() -> Graph {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let pairs = (0..300).flat_map(|j| (0..j).map(move |i| (i, j)));
    let inner =
        pairs.filter(|(i, j)| random.random_bool(if i % 3 == j % 3 { 0.12 } else { 0.006 }));
    let paths = (300..330).map(|i| (i, if i % 6 == 0 { i / 7 } else { i - 1 }));
    Graph::from_edges(330, inner.chain(paths).map(|(i, j)| (i, j, 1.0))).unwrap()
}

fn cliques(sizes: &[usize]) -> Graph {
    let owners: Vec<_> =
        sizes.iter().enumerate().flat_map(|(owner, &size)| vec![owner; size]).collect();
    let n = owners.len();
    Graph::from_dense(&DMatrix::from_fn(n, n, |i, j| f64::from(owners[i] == owners[j]))).unwrap()
}

fn solve(recommender: Recommender) -> Recommendation {
    recommender.solve(&Solver::default()).unwrap()
}

fn of_points(cloud: &Cloud) -> Recommender {
    Recommender::for_points(cloud).unwrap()
}

fn of_graph(graph: &Graph) -> Recommender {
    Recommender::new(graph).unwrap()
}

fn agreeing(clusters: &[usize], groups: usize) -> usize {
    clusters.iter().enumerate().filter(|&(i, &cluster)| cluster == clusters[i % groups]).count()
}

fn assert_cautioned(found: &Recommendation, phrase: &str) {
    assert!(found.cautions.iter().any(|caution| caution.contains(phrase)), "{:?}", found.cautions);
}

#[test]
fn separate_groups_of_any_number_and_shape_are_clear() {
    let cases =
        [(2, grid(2, 3, 30.0)), (16, grid(16, 25, 12.0)), (70, grid(70, 22, 20.0)), (2, rings())];
    for (groups, cloud) in cases {
        let found = solve(of_points(&cloud));
        let expected: Vec<_> = (0..cloud.graph.vertex_count()).map(|i| i % groups).collect();
        assert_eq!(found.best.clusters, expected);
        assert_eq!(
            (found.best.verdict, &found.cautions[..]),
            (Clarity::Clear, &[][..]),
            "{groups}"
        );
    }
}

#[test]
fn the_search_for_k_goes_on_past_its_first_reach() {
    // 64 cliques in a ring.
    let mut edges: Vec<_> = cliques(&[5; 64]).edges().collect();
    edges.extend((0..64).map(|clique| (5 * clique, (5 * clique + 6) % 320, 0.05)));
    assert_eq!(solve(of_graph(&Graph::from_edges(320, edges).unwrap())).best.k, 64);
}

#[test]
fn noise_has_no_clusters() {
    for cloud in [scattered(400, 1.0, |_| [0.0; 3]), scattered(90, 1.0, |_| [0.0; 60])] {
        let found = solve(of_points(&cloud));
        assert_eq!(found.best.verdict, Clarity::None);
        assert_cautioned(&found, "there may be no clusters");
    }
    for count in 15..45 {
        let found = solve(of_points(&scattered(count, 1.0, |_| [0.0; 3])));
        assert_ne!(found.best.verdict, Clarity::Clear, "{count} points");
    }
    for graph in [cliques(&[7]), cliques(&[2]), cliques(&[1, 1, 1])] {
        let found = solve(of_graph(&graph));
        assert_eq!((found.best.k, found.best.verdict), (1, Clarity::None));
    }
}

#[test]
fn the_other_level_of_a_hierarchy_is_a_runner_up() {
    let found = solve(of_points(&scattered(300, 1.0, |i| [[0.0, 6.0, 60.0, 66.0][i % 4], 0.0])));
    let mut levels = [found.best.k, found.runners_up[0].k];
    levels.sort_unstable();
    assert_eq!(levels, [2, 4]);
    assert!(found.conclusion().contains(&format!("k = {}", found.runners_up[0].k)));
}

#[test]
fn a_given_k_is_obeyed_and_judged() {
    let cloud = grid(4, 40, 20.0);
    for (k, verdict) in
        [(1, Clarity::None), (3, Clarity::None), (4, Clarity::Clear), (159, Clarity::None)]
    {
        let found = solve(of_points(&cloud).range(k..=k));
        assert_eq!(found.best.clusters.iter().max(), Some(&(k - 1)));
        assert_eq!(found.best.verdict, verdict, "{k}");
        if k != 4 {
            assert_cautioned(&found, "favours k = 4");
        }
    }
    let cycle = Graph::from_edges(12, (0..12).map(|i| (i, (i + 1) % 12, 1.0))).unwrap();
    assert_cautioned(&solve(of_graph(&cycle).range(2..=2)), "eigenvalues 2 and 3 are equal");
    for range in [0..=2, 2..=160] {
        assert!(matches!(
            of_points(&cloud).range(range).solve(&Solver::default()),
            Err(Error::Problem(_))
        ));
    }
}

#[test]
fn dangling_paths_are_not_taken_for_communities() {
    let graph = whiskered();
    let found = solve(of_graph(&graph));
    assert_eq!((found.laplacian, found.best.k), (Laplacian::Regularized, 3));
    assert!(agreeing(&found.best.clusters[..300], 3) >= 295);

    let plain = solve(of_graph(&graph).laplacian(Laplacian::Unnormalized).range(6..=6));
    assert_eq!(plain.laplacian, Laplacian::Unnormalized);
    assert_ne!(plain.best.verdict, Clarity::Clear);
    assert_cautioned(&plain, "dangling");
}

#[test]
fn a_graph_of_long_clusters_is_not_regularized() {
    let found = solve(of_graph(&rings().graph));
    assert_eq!((found.laplacian, agreeing(&found.best.clusters, 2)), (Laplacian::Normalized, 400));
}

#[test]
fn components_stay_whole() {
    let found = solve(of_graph(&cliques(&[45, 50, 2, 1])));
    assert_eq!(found.best.clusters, [vec![0; 45], vec![1; 53]].concat());
    assert_cautioned(&found, "3 of the vertices from small components");

    let found = solve(of_graph(&cliques(&[9, 7, 5])).range(2..=2));
    assert_eq!(found.best.clusters, [vec![0; 9], vec![1; 12]].concat());
    assert_eq!(found.best.verdict, Clarity::None);
    assert_cautioned(&found, "ambiguous with 3 components");
}

#[test]
fn the_contrast_follows_from_a_verified_witness() {
    let graph = grid(3, 40, 4.5).graph;
    let best = solve(of_graph(&graph).laplacian(Laplacian::Normalized)).best;
    let problem =
        Ambiguity::new(&graph, 3).unwrap().laplacian(Laplacian::Normalized).norm(Norm::Weights);
    let checked = problem.check(&best.solution.unwrap().witness.unwrap()).unwrap();
    assert_eq!((best.k, checked.fault), (3, None));
    let cut = graph.edges().filter(|&(i, j, _)| best.clusters[i] != best.clusters[j]);
    let size = cut.map(|(_, _, weight)| 2.0 * weight * weight).sum::<f64>().sqrt();
    let mean = graph.weights().iter().sum::<f64>() / graph.edge_count() as f64;
    assert!(size > 0.0);
    let expected = checked.distance.unwrap() / (size / 3f64.sqrt() + 0.03 * mean);
    assert_relative_eq!(best.contrast.unwrap(), expected, max_relative = 1e-9);
}

#[test]
fn units_order_and_threads_change_nothing() {
    let graph = whiskered();
    let plain = solve(of_graph(&graph));
    assert_eq!(of_graph(&graph).solve(&Solver::default().threads(3)).unwrap(), plain);
    for factor in [1e-150, 1e150] {
        let reversed = graph.edges().map(|(i, j, weight)| (329 - i, 329 - j, factor * weight));
        let best = solve(of_graph(&Graph::from_edges(330, reversed).unwrap())).best;
        let together = |clusters: &[usize], i: usize, j: usize| clusters[i] == clusters[j];
        let kept =
            |i| together(&best.clusters, 329 - i, 329) == together(&plain.best.clusters, i, 0);
        assert!((0..330).all(kept));
        assert_eq!(best.verdict, plain.best.verdict);
        assert_relative_eq!(
            best.contrast.unwrap(),
            plain.best.contrast.unwrap(),
            max_relative = 0.02
        );
    }
}

#[test]
fn a_time_limit_keeps_the_clusters_and_a_cancellation_does_not() {
    let recommender = of_graph(&whiskered());
    let hurried = Solver::default().time_limit(std::time::Duration::from_nanos(1));
    let found = recommender.solve(&hurried).unwrap();
    assert_eq!(found.best.solution.as_ref().unwrap().status, Status::Stopped);
    assert_eq!(found.best.clusters, solve(recommender).best.clusters);
    let doubtful = of_graph(&whiskered()).range(4..=4).solve(&hurried).unwrap();
    assert_cautioned(&doubtful, "the search was stopped");

    let cancel = Cancel::new();
    cancel.cancel();
    let cancelled = of_points(&grid(4, 300, 4.0)).solve(&Solver::default().cancel_with(&cancel));
    assert!(matches!(cancelled, Err(Error::Stopped)));
}

#[test]
fn distances_that_are_read_as_similarities_get_a_caution() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for (count, groups, dimension) in [(6, 2, 2), (40, 1, 2), (150, 3, 50), (200, 12, 12)] {
        let place = |i, axis| 9.0 * f64::from(i % groups == axis) + random.random::<f64>();
        let points = DMatrix::from_fn(count, dimension, place);
        let distances =
            DMatrix::from_fn(count, count, |i, j| (points.row(i) - points.row(j)).norm());
        let is_cautioned = |weights: DMatrix<f64>| {
            let found = solve(of_graph(&Graph::from_dense(&weights).unwrap()).range(1..=1));
            found.cautions.iter().any(|caution| caution.contains("--distances"))
        };
        assert!(
            is_cautioned(distances.clone()) && is_cautioned(distances.map(|d| d * d)),
            "{count}"
        );
        assert!(!is_cautioned(distances.map(|d| 1.0 / (1.0 + d))));
        assert!(!is_cautioned(distances.map(|d| 20.0 - d)));
    }
}

#[test]
fn a_wide_block_of_eigenvectors_survives_a_local_change() {
    // The residuals after such a change span few directions, which once broke the block solver.
    let problem = Ambiguity::new(&rings().graph, 20).unwrap().laplacian(Laplacian::Normalized);
    let found = Solver::default().starts(2).solve(&problem.norm(Norm::Weights)).unwrap();
    assert!(found.distance.is_some() && found.work.failed_starts == 0, "{:?}", found.work);
}

/// The number of clusters in each of 20 draws, with point i near `centres[i % groups]`.
fn counts_in_draws<const D: usize>(size: usize, centres: &[[f64; D]]) -> Vec<usize> {
    let count = |seed| {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let points = DMatrix::from_fn(size * centres.len(), D, |i, axis| {
            centres[i % centres.len()][axis] + random.sample::<f64, _>(StandardNormal)
        });
        let cloud = PointOptions::default().for_clusters().build(PointSet::Dense(&points), None);
        solve(of_points(&cloud.unwrap())).best.k
    };
    (0..20).map(count).collect()
}

#[test]
fn far_groups_do_not_lose_to_a_chance_gap_inside_one() {
    assert_eq!(counts_in_draws(15, &[[0.0], [17.0]]), [2; 20]);
    assert_eq!(counts_in_draws(15, &[[0.0, 0.0], [17.0, 17.0]]), [2; 20]);
    assert_eq!(counts_in_draws(40, &[[0.0], [17.0]]), [2; 20]);
}

#[test]
fn true_clusters_inside_far_groups_still_win() {
    let centres = [[0.0, 0.0], [15.0, 0.0], [0.0, 15.0], [99.0, 0.0], [114.0, 0.0], [99.0, 15.0]];
    assert_eq!(counts_in_draws(4, &centres), [6; 20]);
    assert_eq!(counts_in_draws(15, &[[0.0, 0.0], [7.0, 0.0], [40.0, 0.0]]), [3; 20]);
}
