use approx::assert_relative_eq;
use nalgebra::DMatrix;
use nearflow::clustering::{Fragility, SpectralClustering};
use nearflow::graph::generators::{reduced_chain, stochastic_block_model};
use nearflow::{Ambiguity, Graph, Laplacian, Norm, Solver};

const LAPLACIANS: [Laplacian; 2] = [Laplacian::Unnormalized, Laplacian::Normalized];

#[test]
fn planted_communities_are_recovered() {
    for size in [20, 300] {
        let probability = |a, b| if a == b { 18.0 } else { 0.3 } / size as f64;
        let graph =
            stochastic_block_model(&[size; 4], &DMatrix::from_fn(4, 4, probability), 1).unwrap();
        let planted: Vec<_> = (0..4 * size).map(|vertex| vertex / size).collect();
        for laplacian in LAPLACIANS {
            assert_eq!(
                SpectralClustering::new(4).laplacian(laplacian).labels(&graph).unwrap(),
                planted
            );
        }
    }
}

#[test]
fn the_zero_eigenvalue_is_one_of_the_k() {
    // A ninth eigenvector would split every pair.
    let labels = SpectralClustering::new(8).labels(&reduced_chain(8, 20.0).unwrap()).unwrap();
    assert_eq!(labels, (0..16).map(|vertex| vertex / 2).collect::<Vec<_>>());
}

#[test]
fn only_the_normalized_laplacian_keeps_a_light_leaf_attached() {
    let path = [(0, 1, 0.01), (1, 2, 9.0), (2, 3, 1.0), (3, 4, 9.0)];
    let graph = Graph::from_edges(5, path).unwrap();
    let labels =
        LAPLACIANS.map(|kind| SpectralClustering::new(2).laplacian(kind).labels(&graph).unwrap());
    assert_eq!(labels, [[0, 1, 1, 1, 1], [0, 0, 0, 1, 1]]);
}

#[test]
fn components_are_never_split_while_k_allows() {
    let graph = Graph::from_edges(7, [(1, 2, 5.0), (2, 3, 0.1), (5, 6, 1.0)]).unwrap();
    let labels = |k| SpectralClustering::new(k).labels(&graph).unwrap();
    assert_eq!(labels(1), [0; 7]);
    assert_eq!(labels(3), [0, 1, 1, 1, 0, 2, 2]);
    assert_eq!(labels(4), graph.components());
    assert_eq!(labels(5), [0, 1, 1, 2, 3, 4, 4]);
    assert!([0, 7].iter().all(|&k| SpectralClustering::new(k).labels(&graph).is_err()));
    assert!(SpectralClustering::new(2).laplacian(Laplacian::Normalized).labels(&graph).is_err());
}

#[test]
fn the_fragile_edge_of_a_path_is_its_lightest() {
    let graph = Graph::from_edges(4, [(0, 1, 5.0), (1, 2, 4.0), (2, 3, 0.5)]).unwrap();
    let found = Solver::default().solve(&Ambiguity::new(&graph, 1).unwrap().norm(Norm::Weights));
    let edge = Fragility::new(&graph, &found.unwrap().witness.unwrap(), 1).unwrap().edges[0];
    assert_eq!((edge.ends, edge.before, edge.after), ([2, 3], 0.5, 0.0));
}

#[test]
fn shares_count_unlisted_edges_too() {
    for unit in [1.0, 1e200] {
        let graph = Graph::from_edges(5, (0..4).map(|i| (i, i + 1, 4.0 * unit))).unwrap();
        let witness = [5.0, 1.0, 6.0, 4.0].map(|weight| weight * unit);
        let fragility = Fragility::new(&graph, &witness, 1).unwrap();
        assert_eq!(fragility.changed_edges, 3);
        assert_relative_eq!(fragility.share, 9.0 / 14.0, max_relative = 1e-12);
        assert_eq!(fragility.vertices.iter().map(|end| end.vertex).collect::<Vec<_>>(), [2, 1]);
        assert_relative_eq!(fragility.vertices[0].share, 13.0 / 14.0, max_relative = 1e-12);
        assert_eq!(Fragility::new(&graph, graph.weights(), 9).unwrap().share, 0.0);
        assert!(Fragility::new(&graph, &witness[1..], 1).is_err());
    }
}
