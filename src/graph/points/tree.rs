//! A k-d tree that answers for all the points of a leaf at once.
//!
//! A leaf stores its points axis by axis, so one vector loop measures them all against a point or a
//! box. In high dimensions, where no box can be skipped, the search becomes a blocked scan.

use pulp::{Arch, Simd, WithSimd};

use super::coordinates::Coordinates;

/// The points in a leaf. Only the last leaf may have fewer.
pub(super) const LANES: usize = 32;

type Lanes = [f64; LANES];

/// A point as seen from another. Ties in distance go to the lower index.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Neighbour {
    pub squared_distance: f64,
    pub index: u32,
}

/// Gathers the neighbours of one point.
pub(super) trait Collector {
    /// Only neighbours that come before this one are wanted.
    fn limit(&self) -> Neighbour;
    fn accept(&mut self, neighbour: Neighbour);
}

struct Node {
    /// The least and greatest coordinate on each axis.
    bounds: Vec<[f64; 2]>,
    /// Lets a search skip boxes that only tie, which keeps duplicates from costing n².
    least_index: u32,
    content: Content,
}

enum Content {
    Leaf(usize),
    Halves(Box<[Node; 2]>),
}

pub(super) struct Tree<'a> {
    points: &'a Coordinates,
    root: Node,
    /// The points' indices, leaf by leaf.
    order: Vec<u32>,
    /// For each leaf and axis, the coordinates of the leaf's points.
    blocks: Vec<Lanes>,
}

impl<'a> Tree<'a> {
    pub fn new(points: &'a Coordinates) -> Self {
        let mut order: Vec<u32> = (0..points.count() as u32).collect();
        let root = Node::new(points, &mut order, 0);
        let block = |members: &[u32], axis: usize| -> Lanes {
            std::array::from_fn(|lane| points.point(members[lane.min(members.len() - 1)])[axis])
        };
        let blocks = (order.chunks(LANES))
            .flat_map(|members| (0..points.dimension).map(move |axis| block(members, axis)))
            .collect();
        Self { points, root, order, blocks }
    }

    pub fn leaf_count(&self) -> usize {
        self.order.len().div_ceil(LANES)
    }

    pub fn members(&self, leaf: usize) -> &[u32] {
        &self.order[leaf * LANES..self.order.len().min((leaf + 1) * LANES)]
    }

    fn block(&self, leaf: usize) -> &[Lanes] {
        &self.blocks[leaf * self.points.dimension..][..self.points.dimension]
    }

    /// Gives each member's collector every other point that comes before its limit.
    pub fn search(&self, leaf: usize, collectors: &mut [impl Collector]) {
        Arch::new().dispatch(Search { tree: self, leaf, collectors });
    }
}

impl Node {
    fn new(points: &Coordinates, members: &mut [u32], first_leaf: usize) -> Self {
        let mut bounds = vec![[f64::INFINITY, f64::NEG_INFINITY]; points.dimension];
        for &member in members.iter() {
            for ([low, high], &value) in bounds.iter_mut().zip(points.point(member)) {
                (*low, *high) = (low.min(value), high.max(value));
            }
        }
        let least_index = members.iter().copied().min().unwrap_or(0);
        if members.len() <= LANES {
            return Self { bounds, least_index, content: Content::Leaf(first_leaf) };
        }
        let width = |axis: usize| bounds[axis][1] - bounds[axis][0];
        let axis = (0..bounds.len()).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);
        let left_leaves = members.len().div_ceil(LANES) / 2;
        members.select_nth_unstable_by(left_leaves * LANES, |&a, &b| {
            points.point(a)[axis].total_cmp(&points.point(b)[axis]).then(a.cmp(&b))
        });
        let (left, right) = members.split_at_mut(left_leaves * LANES);
        let halves = rayon::join(
            || Self::new(points, left, first_leaf),
            || Self::new(points, right, first_leaf + left_leaves),
        );
        Self { bounds, least_index, content: Content::Halves(Box::new(halves.into())) }
    }

    /// The squared distance from each point of a block to this box. It is summed in the order of
    /// [`squared_distances`], so rounding never lifts it above the distance to a point inside.
    #[inline(always)]
    fn reach(&self, block: &[Lanes]) -> Lanes {
        let mut sums = [0.0; LANES];
        for (values, &[low, high]) in block.iter().zip(&self.bounds) {
            for (sum, &value) in sums.iter_mut().zip(values) {
                let raised = if value > low { value } else { low };
                let outside = value - if raised < high { raised } else { high };
                *sum += outside * outside;
            }
        }
        sums
    }
}

/// The squared distance from each point of a block to `point`, and the least of them.
#[inline(always)]
fn squared_distances<S: Simd>(simd: S, block: &[Lanes], point: &[f64]) -> (Lanes, f64) {
    let mut sums = [0.0; LANES];
    let vectors = S::as_mut_simd_f64s(&mut sums).0;
    for (values, &centre) in block.iter().zip(point) {
        let centre = simd.splat_f64s(centre);
        for (sum, &value) in vectors.iter_mut().zip(S::as_simd_f64s(values).0) {
            let difference = simd.sub_f64s(value, centre);
            *sum = simd.add_f64s(*sum, simd.mul_f64s(difference, difference));
        }
    }
    let mut least = vectors[0];
    for &sum in &vectors[1..] {
        least = simd.min_f64s(least, sum);
    }
    (sums, simd.reduce_min_f64s(least))
}

/// A bit for each lane at which `holds` is true.
#[inline(always)]
fn mask(holds: impl Fn(usize) -> bool) -> u32 {
    let mut bits = 0;
    for lane in 0..LANES {
        bits |= u32::from(holds(lane)) << lane;
    }
    bits
}

#[inline(always)]
fn set_lanes(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

struct Search<'a, C> {
    tree: &'a Tree<'a>,
    leaf: usize,
    collectors: &'a mut [C],
}

impl<C: Collector> WithSimd for Search<'_, C> {
    type Output = ();

    // Inlining compiles the loops above for the processor's widest vectors.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { tree, leaf, collectors } = self;
        let (askers, block) = (tree.members(leaf), tree.block(leaf));
        let own_points: Vec<&[f64]> = askers.iter().map(|&i| tree.points.point(i)).collect();
        let mut limits = [f64::NEG_INFINITY; LANES];
        for (limit, collector) in limits.iter_mut().zip(collectors.iter()) {
            *limit = collector.limit().squared_distance;
        }
        let mut pending = vec![(&tree.root, [0.0; LANES])];
        while let Some((node, reach)) = pending.pop() {
            let mut open = set_lanes(mask(|lane| reach[lane] <= limits[lane]));
            let best_case =
                |lane: usize| Neighbour { squared_distance: reach[lane], index: node.least_index };
            match &node.content {
                Content::Halves(halves) => {
                    if open.any(|lane| best_case(lane) < collectors[lane].limit()) {
                        let [left, right] = &**halves;
                        let mut next = [(right, right.reach(block)), (left, left.reach(block))];
                        if is_nearer(&next[0], &next[1]) {
                            next.swap(0, 1);
                        }
                        pending.extend(next);
                    }
                }
                &Content::Leaf(other) => {
                    let (members, other_block) = (tree.members(other), tree.block(other));
                    for lane in open {
                        let (squared, least) =
                            squared_distances(simd, other_block, own_points[lane]);
                        let (collector, limit) = (&mut collectors[lane], limits[lane]);
                        if least > limit {
                            continue;
                        }
                        for place in set_lanes(mask(|place| squared[place] <= limit)) {
                            let Some(&index) = members.get(place) else { break };
                            let neighbour = Neighbour { squared_distance: squared[place], index };
                            if index != askers[lane] && neighbour < collector.limit() {
                                collector.accept(neighbour);
                            }
                        }
                        limits[lane] = collector.limit().squared_distance;
                    }
                }
            }
        }
    }
}

/// Whether most lanes are nearer to the first box than to the second, or tie with a lower index.
#[inline(always)]
fn is_nearer((a, to_a): &(&Node, Lanes), (b, to_b): &(&Node, Lanes)) -> bool {
    let for_a = mask(|lane| to_a[lane] < to_b[lane]).count_ones();
    let for_b = mask(|lane| to_b[lane] < to_a[lane]).count_ones();
    (for_b, a.least_index) < (for_a, b.least_index)
}
