//! Each point's nearest neighbours, or all those within a radius.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::coordinates::Coordinates;
use super::space::Space;
use super::tree::{Collector, Neighbour, Tree};

const NOBODY: Neighbour = Neighbour { squared_distance: f64::INFINITY, index: u32::MAX };

/// The best so far in ascending order, padded with [`NOBODY`].
pub(super) struct Nearest(pub Vec<Neighbour>);

impl Nearest {
    pub fn new(count: usize) -> Self {
        Self(vec![NOBODY; count])
    }
}

impl Collector for Nearest {
    #[inline(always)]
    fn limit(&self) -> Neighbour {
        self.0[self.0.len() - 1]
    }

    #[inline(always)]
    fn accept(&mut self, neighbour: Neighbour) {
        let mut place = self.0.len() - 1;
        while place > 0 && neighbour < self.0[place - 1] {
            self.0[place] = self.0[place - 1];
            place -= 1;
        }
        self.0[place] = neighbour;
    }
}

pub(super) struct Within {
    limit: Neighbour,
    own_index: u32,
    pub found: Vec<Neighbour>,
}

impl Within {
    pub fn new(own_index: u32, squared_radius: f64) -> Self {
        let limit = Neighbour { squared_distance: squared_radius, ..NOBODY };
        Self { limit, own_index, found: Vec::new() }
    }
}

impl Collector for Within {
    fn limit(&self) -> Neighbour {
        self.limit
    }

    fn accept(&mut self, neighbour: Neighbour) {
        if neighbour.index > self.own_index {
            self.found.push(neighbour);
        }
    }
}

impl Space for Coordinates {
    fn count(&self) -> usize {
        self.count()
    }

    fn unit(&self) -> f64 {
        self.unit
    }

    fn nearest(&self, count: usize) -> Vec<Vec<Neighbour>> {
        let tree = Tree::new(self);
        let of_leaf = |leaf| {
            let empty = |_| Nearest::new(count);
            let mut collectors: Vec<_> = tree.members(leaf).iter().map(empty).collect();
            tree.search(leaf, &mut collectors);
            collectors.into_iter().map(|collector| collector.0).collect()
        };
        by_point(&tree, self, (0..tree.leaf_count()).into_par_iter().map(of_leaf).collect())
    }

    fn within(&self, squared_radius: f64, most_pairs: usize) -> Option<Vec<Vec<Neighbour>>> {
        let tree = Tree::new(self);
        let pairs = AtomicUsize::new(0);
        let of_leaf = |leaf| {
            let empty = |&own_index| Within::new(own_index, squared_radius);
            let mut collectors: Vec<_> = tree.members(leaf).iter().map(empty).collect();
            tree.search(leaf, &mut collectors);
            let lists: Vec<_> = collectors.into_iter().map(|collector| collector.found).collect();
            let added: usize = lists.iter().map(Vec::len).sum();
            (pairs.fetch_add(added, Ordering::Relaxed) + added <= most_pairs).then_some(lists)
        };
        let leaves = (0..tree.leaf_count()).into_par_iter().map(of_leaf).collect::<Option<_>>()?;
        Some(by_point(&tree, self, leaves))
    }
}

fn by_point(
    tree: &Tree,
    points: &Coordinates,
    leaves: Vec<Vec<Vec<Neighbour>>>,
) -> Vec<Vec<Neighbour>> {
    let mut lists = vec![Vec::new(); points.count()];
    for (leaf, found) in leaves.into_iter().enumerate() {
        for (&member, list) in tree.members(leaf).iter().zip(found) {
            lists[member as usize] = list;
        }
    }
    lists
}
