//! What the rules for weights ask of points, and the scan that serves those without a tree.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::neighbours::{Nearest, Within};
use super::tree::{Collector, Neighbour};

/// Points whose neighbours can be found.
pub(super) trait Space {
    fn count(&self) -> usize;

    /// The true length of a stored length of 1.
    fn unit(&self) -> f64;

    /// For each point, its `count` nearest others, nearest first. Needs 0 < `count` < n.
    fn nearest(&self, count: usize) -> Vec<Vec<Neighbour>>;

    /// For each point, the later points within the radius. `None` if that is over `most_pairs`.
    fn within(&self, squared_radius: f64, most_pairs: usize) -> Option<Vec<Vec<Neighbour>>>;
}

/// Points that can only be compared one with all.
pub(super) struct Scan<F> {
    pub count: usize,
    pub unit: f64,
    /// Writes the squared distance from one point to each.
    pub measure: F,
}

impl<F: Fn(usize, &mut [f64]) + Sync> Scan<F> {
    fn gather<C: Collector>(&self, point: usize, squares: &mut [f64], mut collector: C) -> C {
        (self.measure)(point, squares);
        for (index, &squared_distance) in (0u32..).zip(&*squares) {
            let neighbour = Neighbour { squared_distance, index };
            if neighbour < collector.limit() && index as usize != point {
                collector.accept(neighbour);
            }
        }
        collector
    }
}

impl<F: Fn(usize, &mut [f64]) + Sync> Space for Scan<F> {
    fn count(&self) -> usize {
        self.count
    }

    fn unit(&self) -> f64 {
        self.unit
    }

    fn nearest(&self, count: usize) -> Vec<Vec<Neighbour>> {
        let list =
            |squares: &mut Vec<f64>, point| self.gather(point, squares, Nearest::new(count)).0;
        (0..self.count).into_par_iter().map_init(|| vec![0.0; self.count], list).collect()
    }

    fn within(&self, squared_radius: f64, most_pairs: usize) -> Option<Vec<Vec<Neighbour>>> {
        let pairs = AtomicUsize::new(0);
        let list = |squares: &mut Vec<f64>, point| {
            let found =
                self.gather(point, squares, Within::new(point as u32, squared_radius)).found;
            let total = pairs.fetch_add(found.len(), Ordering::Relaxed) + found.len();
            (total <= most_pairs).then_some(found)
        };
        (0..self.count).into_par_iter().map_init(|| vec![0.0; self.count], list).collect()
    }
}
