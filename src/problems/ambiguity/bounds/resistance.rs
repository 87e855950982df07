//! Upper bounds on effective resistances. Removing edges only raises them, so a small ball around
//! an edge gives one.

use std::collections::BinaryHeap;

use nalgebra::DMatrix;

use super::super::model::Model;
use crate::linalg::dense::definite_inverse;
use crate::nearness::{Error, Workspace};

/// The vertices of one ball. Twice as many cost eight times the work, and gain about a tenth.
const BALL: usize = 48;
/// The most edges of one vertex that a ball looks at.
const MOST_EDGES: usize = 256;
/// Up to this condition number, rounding changes a resistance by less than the margin.
const WORST_CONDITION: f64 = 1e9;
const MARGIN: f64 = 1.0001;

impl Model {
    /// For each edge. The free ones with the largest resistance over weight are refined, since
    /// they decide the bound.
    pub(super) fn resistances(&self, workspace: &Workspace) -> Result<Vec<f64>, Error> {
        let mut resistances: Vec<f64> = self.weights.iter().map(|weight| weight.recip()).collect();
        // The bits of numbers that are not negative sort as the numbers do.
        let urgency = |edge: u32, resistances: &[f64]| {
            (resistances[edge as usize] / self.weights[edge as usize]).to_bits()
        };
        let mut waiting: BinaryHeap<_> =
            self.edge_of.iter().map(|&edge| (urgency(edge, &resistances), edge)).collect();
        let (mut places, mut balls) = (vec![usize::MAX; self.order()], self.order() / 2 + 100);
        // No edge needs to fall below one that has had its own ball.
        let mut settled = 0;
        while let Some((key, edge)) = waiting.pop().filter(|top| top.0 > settled && balls > 0) {
            let current = urgency(edge, &resistances);
            if current < key {
                waiting.push((current, edge));
                continue;
            }
            workspace.check_stop()?;
            self.refine_around(edge as usize, &mut places, &mut resistances);
            settled = settled.max(urgency(edge, &resistances));
            balls -= 1;
        }
        Ok(resistances)
    }

    /// Lowers the resistances of the edges in a ball. `places` is blank before and after.
    fn refine_around(&self, centre: usize, places: &mut [usize], resistances: &mut [f64]) {
        let pattern = &self.structure.pattern;
        let mut members: Vec<usize> = pattern.ends[centre].map(|end| end as usize).into();
        members.iter().enumerate().for_each(|(place, &vertex)| places[vertex] = place);
        let (mut edges, mut next) = (vec![centre], 0);
        while let Some(&vertex) = members.get(next) {
            for (other, edge) in pattern.row(vertex).take(MOST_EDGES) {
                if places[other] == usize::MAX && members.len() < BALL {
                    places[other] = members.len();
                    members.push(other);
                }
                if places[other] != usize::MAX && places[other] > next && edge != centre {
                    edges.push(edge);
                }
            }
            next += 1;
        }
        let ends = |edge: usize| pattern.ends[edge].map(|end| places[end as usize]);
        let mut laplacian = DMatrix::zeros(members.len(), members.len());
        for (&edge, [i, j]) in edges.iter().zip(edges.iter().map(|&edge| ends(edge))) {
            let weight = self.weights[edge];
            laplacian[(i, i)] += weight;
            laplacian[(j, j)] += weight;
            (laplacian[(i, j)], laplacian[(j, i)]) = (-weight, -weight);
        }
        // Grounding one vertex changes no resistance between two.
        laplacian[(0, 0)] *= 2.0;
        let is_accurate =
            |inverse: &DMatrix<f64>| inverse.max() * laplacian.max() <= WORST_CONDITION;
        if let Some(inverse) = definite_inverse(&laplacian).ok().filter(is_accurate) {
            for &edge in &edges {
                let [i, j] = ends(edge);
                let local = inverse[(i, i)] + inverse[(j, j)] - 2.0 * inverse[(i, j)];
                resistances[edge] = resistances[edge].min(MARGIN * local);
            }
        }
        members.iter().for_each(|&vertex| places[vertex] = usize::MAX);
    }
}
