use nalgebra::dmatrix;
use nearflow::Graph;
use nearflow::graph::generators::{numbers_around_centres, reduced_chain, stochastic_block_model};

#[test]
fn the_chain_of_three_is_the_matrix_in_the_paper() {
    let pairs = [(0, 1, 100.0), (2, 3, 100.0), (4, 5, 100.0)];
    let links = [(0, 2, 20.0), (1, 3, 20.0), (2, 4, 10.0), (3, 5, 10.0)];
    assert_eq!(reduced_chain(3, 20.0), Graph::from_edges(6, pairs.into_iter().chain(links)));
    assert_eq!(reduced_chain(8, 20.0).unwrap().weights()[4], 17.142857142857142);
}

#[test]
fn blocks_have_their_share_of_edges() {
    let probabilities = dmatrix![0.5, 0.02, 0.0; 0.02, 1.0, 0.1; 0.0, 0.1, 0.0];
    let sample = |seed| stochastic_block_model(&[200, 100, 300], &probabilities, seed).unwrap();
    let community = |vertex: usize| usize::from(vertex >= 200) + usize::from(vertex >= 300);
    let pairs = dmatrix![19_900.0, 2e4, 6e4; 0.0, 4950.0, 3e4; 0.0, 0.0, 44_850.0];
    let mut counts = pairs.scale(0.0);
    sample(1).edges().for_each(|(i, j, _)| counts[(community(i), community(j))] += 1.0);
    for ((&count, &pairs), &p) in counts.iter().zip(&pairs).zip(&probabilities) {
        let deviation = f64::sqrt(pairs * p * (1.0 - p));
        assert!(f64::abs(count - pairs * p) <= 4.0 * deviation, "{count} of {pairs} at {p}");
    }
    assert_eq!(sample(1), sample(1));
    assert_ne!(sample(1), sample(2));
}

#[test]
fn numbers_are_standard_normal_around_their_centres() {
    let centres = [0.0, 8.0, 16.0];
    let (numbers, groups) = numbers_around_centres(&centres, 30_000, 3).unwrap();
    let noise = numbers.map_with_location(|row, _, x| x - centres[groups[row]]);
    assert!(noise.mean().abs() < 0.03 && (noise.variance() - 1.0).abs() < 0.04);
    assert!(groups.iter().filter(|&&group| group == 2).count().abs_diff(10_000) < 400);
}

#[test]
fn bad_parameters_are_errors() {
    assert!(reduced_chain(8, f64::NAN).is_err());
    assert!(reduced_chain(usize::MAX, 1.0).is_err());
    assert!(stochastic_block_model(&[2, 2], &dmatrix![1.0], 0).is_err());
    assert!(stochastic_block_model(&[2], &dmatrix![1.5], 0).is_err());
    assert!(stochastic_block_model(&[2, 2], &dmatrix![1.0, 0.1; 0.2, 1.0], 0).is_err());
    assert!(stochastic_block_model(&[10_000_000], &dmatrix![0.5], 0).is_err());
    assert!(numbers_around_centres(&[], 5, 0).is_err());
}
