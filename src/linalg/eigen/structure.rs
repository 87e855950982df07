//! The choice of method for one pattern, by its size and its predicted fill.

use std::sync::Arc;

use super::cholesky::{Analysis, elimination_order};
use super::panel::WIDTH;
use super::{Pencil, WIDE_DENSE_LIMIT};
use crate::linalg::adjacency::Adjacency;

/// Up to this order the dense solver is the faster one.
const DENSE_LIMIT: usize = 160;
/// A factor may have this many entries for each pair and row, beyond `FREE_ENTRIES`.
const ENTRIES_PER_PAIR: f64 = 30.0;
const FREE_ENTRIES: f64 = 1e5;
/// Computing it may take this many multiplications for each pair and row.
const MULTIPLICATIONS_PER_PAIR: f64 = 2e4;
/// From this many on, it costs about as much as three iterations.
const DEAR_MULTIPLICATIONS_PER_PAIR: f64 = 300.0;

pub(super) enum Method {
    Dense,
    /// The block solver, preconditioned by a Cholesky factor.
    Cholesky(Box<Analysis>),
    /// The block solver, with a preconditioner whose memory is linear.
    Iterative,
}

/// What all eigenproblems on one pattern share.
pub(crate) struct Structure {
    pub pattern: Arc<Adjacency>,
    pub(super) method: Method,
    /// Whether a new factor costs several iterations, so that only slow convergence earns one.
    pub(super) has_dear_factor: bool,
    /// Whether the pattern is like a mesh, on which Jacobi is too weak to be worth a try.
    pub(super) has_narrow_front: bool,
    /// The pattern's component of each row.
    pub component_of: Vec<u32>,
    /// The number of known null vectors: the components' indicators, or none under a `ground`.
    pub nullity: usize,
    /// What is added to each diagonal entry of the Laplacian.
    pub ground: f64,
}

/// For each row and each pair of a [`Structure`], its index in the given pattern.
pub(crate) struct Renumbering {
    pub rows: Vec<u32>,
    pub pairs: Vec<u32>,
}

impl Structure {
    /// Large patterns are renumbered, for the cache and for a small factor.
    pub fn plan(pattern: Adjacency) -> (Self, Renumbering) {
        if pattern.order() <= DENSE_LIMIT {
            let (rows, pairs) =
                ((0..pattern.order() as u32).collect(), (0..pattern.ends.len() as u32).collect());
            return (Self::new(pattern, Method::Dense), Renumbering { rows, pairs });
        }
        let (rows, widest) = pattern.breadth_first();
        let (local, pairs) = pattern.renumbered(&rows);
        drop(pattern);
        let size = (local.order() + local.ends.len()) as f64;
        // An expander shows by its wide front, and ordering it would take longer than solving it.
        let expander = local.order() > 20_000
            && widest > local.order() / 8
            && size > 3.0 * local.order() as f64;
        let affordable = (!expander).then(|| elimination_order(&local)).flatten().filter(|order| {
            order.entries <= (FREE_ENTRIES + ENTRIES_PER_PAIR * size).min(1e9)
                && order.multiplications <= MULTIPLICATIONS_PER_PAIR * size
        });
        if let Some(order) = affordable {
            let (ordered, sources) = local.renumbered(&order.rows);
            if let Some(analysis) = Analysis::new(&ordered) {
                let through = |outer: &[u32], inner: &[u32]| {
                    inner.iter().map(|&i| outer[i as usize]).collect()
                };
                let renumbering = Renumbering {
                    rows: through(&rows, &order.rows),
                    pairs: through(&pairs, &sources),
                };
                let has_dear_factor = order.multiplications > DEAR_MULTIPLICATIONS_PER_PAIR * size;
                let structure = Self::new(ordered, Method::Cholesky(Box::new(analysis)));
                return (Self { has_dear_factor, ..structure }, renumbering);
            }
        }
        let has_narrow_front = widest <= local.order() / 8;
        (
            Self { has_narrow_front, ..Self::new(local, Method::Iterative) },
            Renumbering { rows, pairs },
        )
    }

    pub(super) fn new(pattern: Adjacency, method: Method) -> Self {
        let (mut component_of, mut components, mut waiting) =
            (vec![u32::MAX; pattern.order()], 0, Vec::new());
        for root in 0..pattern.order() {
            if component_of[root] != u32::MAX {
                continue;
            }
            component_of[root] = components as u32;
            waiting.push(root);
            while let Some(row) = waiting.pop() {
                for &other in &pattern.neighbours[pattern.slots(row)] {
                    if component_of[other as usize] == u32::MAX {
                        component_of[other as usize] = components as u32;
                        waiting.push(other as usize);
                    }
                }
            }
            components += 1;
        }
        Self {
            pattern: Arc::new(pattern),
            method,
            has_dear_factor: false,
            has_narrow_front: false,
            component_of,
            nullity: components,
            ground: 0.0,
        }
    }

    /// For the eigenproblems of L + `ground` I.
    pub fn grounded(self, ground: f64) -> Self {
        if ground > 0.0 { Self { nullity: 0, ground, ..self } } else { self }
    }

    pub fn has_factorization(&self) -> bool {
        matches!(self.method, Method::Cholesky(_))
    }

    /// How many eigenvalues are below `level`, by inertia. It needs a factorization.
    pub fn count_below(&self, pencil: Pencil<'_>, level: f64) -> Option<usize> {
        let Method::Cholesky(analysis) = &self.method else { return None };
        let shift = |row: usize| level * pencil.mass_of(row) - self.ground;
        analysis.negative_count(&self.pattern, pencil.weights, shift)
    }

    /// Whether the lowest `count` eigenpairs come from the dense solver.
    pub fn is_dense_for(&self, count: usize) -> bool {
        let (order, unknown) = (self.pattern.order(), count.saturating_sub(self.nullity));
        let wide = 12 * (unknown + 8) > order - self.nullity;
        matches!(self.method, Method::Dense) || (wide && order <= WIDE_DENSE_LIMIT)
    }

    /// How many eigenpairs after the lowest `count` come without a wider block.
    pub fn spare_after(&self, count: usize) -> usize {
        let unknown = count.saturating_sub(self.nullity);
        if self.is_dense_for(count) {
            usize::MAX
        } else {
            (unknown + 2).next_multiple_of(WIDTH) - unknown - 1
        }
    }

    /// At least `count`: the most eigenpairs that a block with a few spare vectors finds quickly.
    pub fn comfortable_end(&self, count: usize) -> usize {
        const SPARE: usize = 4;
        self.nullity + (count.saturating_sub(self.nullity) + SPARE).next_multiple_of(WIDTH) - SPARE
    }

    /// A rough count of the multiplications in one warm solve for `count` eigenpairs.
    pub fn cost(&self, count: usize) -> f64 {
        let (order, pairs) = (self.pattern.order() as f64, self.pattern.ends.len() as f64);
        let panels = (count.saturating_sub(self.nullity) + 2).div_ceil(WIDTH) as f64;
        let iteration = panels * (panels * (1e5 + 1e3 * order) + 40.0 * pairs);
        match &self.method {
            _ if self.is_dense_for(count) => order * order * (0.7 * order + 60.0),
            Method::Cholesky(analysis) => {
                4.0 * (iteration + 25.0 * panels * analysis.entries() as f64)
            }
            _ => 30.0 * iteration,
        }
    }
}
