//! Seeded k-means: greedy k-means++ starts, Lloyd's iteration, and the best of several restarts.

use nalgebra::DMatrix;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

const RESTARTS: u64 = 10;
const MAX_ITERATIONS: usize = 300;
/// Lloyd's iteration ends when a pass lowers the cost by less than this share.
const TOLERANCE: f64 = 1e-6;
/// The same from pivots, which begin near the end.
const ROUGH_TOLERANCE: f64 = 1e-4;
/// The restarts of a longer table run on this many of its rows, and only the winner on all.
const SAMPLE_ROWS: usize = 20_000;
/// Rows summed in one task. It is fixed, so that sums do not depend on the number of threads.
const CHUNK_ROWS: usize = 4096;

/// The cluster of each row, numbered by first appearance. None of the k is empty.
///
/// Needs finite entries, at least one column, and 1 ≤ k ≤ rows.
pub(crate) fn kmeans(rows: &DMatrix<f64>, k: usize, seed: u64) -> Vec<usize> {
    debug_assert!((1..=rows.nrows()).contains(&k) && rows.ncols() > 0);
    let by_row = rows.transpose();
    let all = Rows { values: by_row.as_slice(), width: rows.ncols() };
    let sample = (all.count() > SAMPLE_ROWS.max(4 * k)).then(|| all.sample(k, seed));
    let trial = sample.as_ref().map_or(all, |(values, _)| Rows { values, ..all });
    let masses = sample.as_ref().map(|(_, masses)| masses.as_slice());
    let restart = |stream| {
        let centres = trial.spread_centres(masses, k, &mut generator(seed, stream));
        trial.lloyd(masses, centres)
    };
    let fits: Vec<Fit> = (1..=RESTARTS).into_par_iter().map(restart).collect();
    let best = fits.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut fit = best.expect("there is at least one restart");
    if sample.is_some() {
        fit = all.lloyd(None, fit.centres);
    }
    all.fill_empty_clusters(&mut fit);
    by_first_appearance(&fit.labels, k)
}

/// Lloyd's iteration on `values`, row by row, from the k rows that a pivoted QR factorization of
/// `weighted` picks (Damle, Minden and Ying). It needs no restarts. None of the k is empty.
pub(super) fn kmeans_from_pivots(
    values: &[f64],
    mut weighted: Vec<f64>,
    width: usize,
    k: usize,
) -> Vec<usize> {
    let rows = Rows { values, width };
    let mut centres = Vec::with_capacity(k * width);
    let mut pivot = vec![0.0; width];
    for _ in 0..k {
        let (mut farthest, mut most) = (0, 0.0);
        for (index, row) in weighted.chunks_exact_mut(width).enumerate() {
            add(row, &pivot, -dot(row, &pivot));
            let square = dot(row, row);
            if square > most {
                (farthest, most) = (index, square);
            }
        }
        centres.extend_from_slice(rows.row(farthest));
        pivot.fill(0.0);
        add(&mut pivot, &weighted[farthest * width..], most.max(f64::MIN_POSITIVE).sqrt().recip());
    }
    let mut fit = rows.lloyd_until(ROUGH_TOLERANCE, None, centres);
    rows.fill_empty_clusters(&mut fit);
    fit.labels
}

fn generator(seed: u64, stream: u64) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(stream);
    random
}

#[derive(Clone, Copy)]
struct Rows<'a> {
    values: &'a [f64],
    width: usize,
}

struct Fit {
    centres: Vec<f64>,
    labels: Vec<usize>,
    cost: f64,
}

/// What a run of rows adds to each cluster.
struct Totals {
    sums: Vec<f64>,
    masses: Vec<f64>,
    cost: f64,
}

impl Rows<'_> {
    fn count(&self) -> usize {
        self.values.len() / self.width
    }

    fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.width..][..self.width]
    }

    fn iter(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks_exact(self.width)
    }

    /// Rows, and the mass that each stands for. Half of the draws favour rows far from the mean,
    /// since a uniform sample would miss a tiny, distant cluster.
    fn sample(&self, k: usize, seed: u64) -> (Vec<f64>, Vec<f64>) {
        let count = self.count() as f64;
        let mut mean = vec![0.0; self.width];
        self.iter().for_each(|row| add(&mut mean, row, 1.0 / count));
        let spreads: Vec<f64> = self.iter().map(|row| squared_distance(row, &mean)).collect();
        let floor = (spreads.iter().sum::<f64>() / count).max(f64::MIN_POSITIVE);
        let odds = running_sums(spreads.iter().map(|spread| 1.0 + spread / floor));
        let mut random = generator(seed, 0);
        let (mut values, mut masses) = (Vec::new(), Vec::new());
        for _ in 0..SAMPLE_ROWS.max(4 * k) {
            let index = draw(&odds, &mut random);
            values.extend_from_slice(self.row(index));
            masses.push(1.0 / (1.0 + spreads[index] / floor));
        }
        (values, masses)
    }

    /// Greedy k-means++: each centre is the best of a few rows drawn by their present cost.
    fn spread_centres(
        &self,
        masses: Option<&[f64]>,
        k: usize,
        random: &mut ChaCha8Rng,
    ) -> Vec<f64> {
        let costs_with = |centre: usize, costs: &[f64]| -> Vec<f64> {
            let cost = |i, row| mass(masses, i) * squared_distance(row, self.row(centre));
            self.iter().enumerate().map(|(i, row)| cost(i, row).min(costs[i])).collect()
        };
        let first = random.random_range(0..self.count());
        let mut centres = self.row(first).to_vec();
        let mut costs = costs_with(first, &vec![f64::INFINITY; self.count()]);
        for _ in 1..k {
            let odds = running_sums(costs.iter().copied());
            let candidates = (0..2 + k.ilog2()).map(|_| {
                let centre = draw(&odds, random);
                let costs = costs_with(centre, &costs);
                (costs.iter().sum::<f64>(), centre, costs)
            });
            let best = candidates.min_by(|a, b| a.0.total_cmp(&b.0));
            let (_, centre, lowered) = best.expect("there are at least two candidates");
            centres.extend_from_slice(self.row(centre));
            costs = lowered;
        }
        centres
    }

    fn lloyd(&self, masses: Option<&[f64]>, centres: Vec<f64>) -> Fit {
        self.lloyd_until(TOLERANCE, masses, centres)
    }

    fn lloyd_until(&self, tolerance: f64, masses: Option<&[f64]>, centres: Vec<f64>) -> Fit {
        let mut fit = Fit { centres, labels: vec![0; self.count()], cost: f64::INFINITY };
        for _ in 0..MAX_ITERATIONS {
            let totals = self.assign(masses, &fit.centres, &mut fit.labels);
            for (place, centre) in fit.centres.iter_mut().enumerate() {
                let mass = totals.masses[place / self.width];
                if mass > 0.0 {
                    *centre = totals.sums[place] / mass;
                }
            }
            let settled = totals.cost >= (1.0 - tolerance) * fit.cost;
            fit.cost = totals.cost;
            if settled {
                break;
            }
        }
        fit
    }

    /// Labels each row with its nearest centre.
    fn assign(&self, masses: Option<&[f64]>, centres: &[f64], labels: &mut [usize]) -> Totals {
        let (width, k) = (self.width, centres.len() / self.width);
        let empty = || Totals { sums: vec![0.0; k * width], masses: vec![0.0; k], cost: 0.0 };
        let of_chunk = |(chunk, labels): (usize, &mut [usize])| {
            let mut totals = empty();
            for (index, label) in (chunk * CHUNK_ROWS..).zip(labels) {
                let (row, mass) = (self.row(index), mass(masses, index));
                let mut least = f64::INFINITY;
                for (cluster, centre) in centres.chunks_exact(width).enumerate() {
                    let squared = squared_distance(row, centre);
                    if squared < least {
                        (least, *label) = (squared, cluster);
                    }
                }
                add(&mut totals.sums[*label * width..], row, mass);
                totals.masses[*label] += mass;
                totals.cost += mass * least;
            }
            totals
        };
        let parts: Vec<_> = labels.par_chunks_mut(CHUNK_ROWS).enumerate().map(of_chunk).collect();
        parts.iter().fold(empty(), |mut totals, part| {
            add(&mut totals.sums, &part.sums, 1.0);
            add(&mut totals.masses, &part.masses, 1.0);
            totals.cost += part.cost;
            totals
        })
    }

    /// Gives each empty cluster the worst-fitting row that another cluster can spare.
    fn fill_empty_clusters(&self, fit: &mut Fit) {
        let centres = Rows { values: &fit.centres, width: self.width };
        let mut sizes = vec![0usize; centres.count()];
        fit.labels.iter().for_each(|&label| sizes[label] += 1);
        while let Some(empty) = sizes.iter().position(|&size| size == 0) {
            let misfit = |i: usize| squared_distance(self.row(i), centres.row(fit.labels[i]));
            let spare = (0..self.count()).filter(|&i| sizes[fit.labels[i]] > 1);
            let Some(moved) = spare.max_by(|&a, &b| misfit(a).total_cmp(&misfit(b))) else { break };
            sizes[fit.labels[moved]] -= 1;
            (fit.labels[moved], sizes[empty]) = (empty, 1);
        }
    }
}

fn mass(masses: Option<&[f64]>, row: usize) -> f64 {
    masses.map_or(1.0, |masses| masses[row])
}

fn add(sums: &mut [f64], values: &[f64], factor: f64) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

fn running_sums(odds: impl Iterator<Item = f64>) -> Vec<f64> {
    let step = |sum: &mut f64, value| {
        *sum += value;
        Some(*sum)
    };
    odds.scan(0.0, step).collect()
}

fn draw(running_sums: &[f64], random: &mut ChaCha8Rng) -> usize {
    let last = running_sums.len() - 1;
    let target = random.random::<f64>() * running_sums[last];
    running_sums.partition_point(|&sum| sum <= target).min(last)
}

pub(super) fn by_first_appearance(labels: &[usize], k: usize) -> Vec<usize> {
    let (mut numbers, mut seen) = (vec![None; k], 0);
    let number = |&label: &usize| {
        *numbers[label].get_or_insert_with(|| {
            seen += 1;
            seen - 1
        })
    };
    labels.iter().map(number).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(rows: usize, columns: usize) -> DMatrix<f64> {
        let mut random = generator(7, 0);
        DMatrix::from_fn(rows, columns, |_, _| random.random())
    }

    #[test]
    fn reaches_the_optimum_of_a_small_table() {
        let rows = noise(10, 2);
        let cost = |labels: &[usize]| -> f64 {
            let of_cluster = |cluster| {
                let members: Vec<_> = (0..10).filter(|&i| labels[i] == cluster).collect();
                rows.select_rows(&members).row_variance().sum() * members.len() as f64
            };
            of_cluster(0) + of_cluster(1)
        };
        let splits = (1..512usize).map(|bits| (0..10).map(|i| bits >> i & 1).collect::<Vec<_>>());
        let least = splits.map(|labels| cost(&labels)).fold(f64::INFINITY, f64::min);
        approx::assert_relative_eq!(cost(&kmeans(&rows, 2, 0)), least, max_relative = 1e-12);
    }

    #[test]
    fn a_long_table_keeps_its_tiny_distant_cluster() {
        let group = |row: usize| if row == 77_777 { 2 } else { row % 2 };
        let rows = noise(200_000, 2).map_with_location(|i, _, x| x + [0.0, 5.0, 2e3][group(i)]);
        assert!(kmeans(&rows, 3, 0).iter().enumerate().all(|(row, &label)| label == group(row)));
    }

    #[test]
    fn equal_rows_leave_no_cluster_empty() {
        assert_eq!(kmeans(&DMatrix::zeros(4, 2), 4, 0), [0, 1, 2, 3]);
        assert_eq!(kmeans(&DMatrix::zeros(30_000, 1), 3, 0).into_iter().max(), Some(2));
    }

    #[test]
    fn threads_do_not_change_the_labels() {
        let rows = noise(25_000, 2);
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| kmeans(&rows, 3, 1))
        };
        assert_eq!(on(1), on(3));
    }
}
