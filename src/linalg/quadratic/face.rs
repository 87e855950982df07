//! The program on one active set of bounds, reduced to the rows' multipliers.

use nalgebra::DMatrix;

use super::{Program, Role};
use crate::linalg::dense::{inner_products, solve_augmented, solve_definite};
use crate::linalg::vector::dot;

/// The least softness of the conditions, relative to their squared length on the free variables.
/// It leaves a residual where one equation is 1e5 times harder to meet than another.
const LEAST_SOFTNESS: f64 = 1e-13;
/// Halvings of the logarithm of the softness, over a range of 1e30, down to rounding.
const BISECTIONS: usize = 46;
/// Above this many rows, matrix products and Cholesky factors pay for their overhead.
const FEW_ROWS: usize = 16;
/// So many times all inequalities with a negative multiplier are dropped at once. That is quick, but
/// can cycle, so later ones leave one by one, as in Lawson and Hanson's method.
const BLOCK_PIVOTS: usize = 6;

pub(super) struct Face<'a> {
    program: &'a Program<'a>,
    /// Row by row: the row's products with the responses, then its residual without any.
    system: Vec<f64>,
    gram: Vec<f64>,
    pulls: Vec<f64>,
    multipliers: Vec<f64>,
    /// Whether the latest multipliers meet the optimality conditions.
    settled: bool,
    eliminated: Vec<f64>,
}

impl<'a> Face<'a> {
    /// `columns` are the step without the rows, and then each row's response.
    pub fn new(program: &'a Program<'a>, columns: &[Vec<f64>]) -> Self {
        let rows = program.rows;
        let (products, gram) = Self::products(program, columns);
        let mut system = Vec::with_capacity(products.len());
        for (row, products) in rows.iter().zip(products.chunks(columns.len())) {
            system.extend(&products[1..]);
            system.push(row.residual + products[0]);
        }
        let pull = |column: &Vec<f64>| {
            if program.pull.is_empty() { 0.0 } else { dot(program.pull, column) }
        };
        let (pulls, multipliers) = (columns.iter().map(pull).collect(), vec![0.0; rows.len()]);
        Self { program, system, gram, pulls, multipliers, settled: true, eliminated: Vec::new() }
    }

    /// Those of the rows' gradients with the columns, and of the columns in the metric.
    fn products(program: &Program<'_>, columns: &[Vec<f64>]) -> (Vec<f64>, Vec<f64>) {
        let gradients = program.rows.iter().map(|row| row.gradient);
        if program.rows.len() <= FEW_ROWS {
            let products = gradients.flat_map(|row| columns.iter().map(|column| dot(row, column)));
            return (products.collect(), program.metric.gram(columns));
        }
        let mut images = columns.to_vec();
        images.iter_mut().zip(columns).for_each(|(image, v)| program.metric.apply(v, image));
        let [columns, images] =
            [columns, &images].map(|side| side.iter().map(Vec::as_slice).collect::<Vec<_>>());
        (
            inner_products(&gradients.collect::<Vec<_>>(), &columns),
            inner_products(&columns, &images),
        )
    }

    /// The multipliers at the least softness that respects the limits, the step's length, and
    /// whether the multipliers are optimal.
    pub fn best_multipliers(mut self, least_square: f64) -> (Vec<f64>, f64, bool) {
        let (rows, width) = (self.program.rows, self.pulls.len());
        if rows.is_empty() {
            return (Vec::new(), self.gram[0].max(0.0).sqrt(), true);
        }
        let conditions = (0..rows.len()).filter(|&row| rows[row].is_condition());
        let squares = conditions.map(|row| self.system[row * width + row]);
        let mut low = LEAST_SOFTNESS * squares.fold(least_square, f64::max);
        let (fits, mut square) = self.attempt(low);
        if !fits {
            let mut high = low * 1e30;
            for _ in 0..BISECTIONS {
                let middle = low.sqrt() * high.sqrt();
                if self.attempt(middle).0 { high = middle } else { low = middle }
            }
            square = self.attempt(high).1;
        }
        (self.multipliers, square.max(0.0).sqrt(), self.settled)
    }

    /// Sets the multipliers for this softness. Returns whether they respect the limits, and the
    /// step's squared length.
    fn attempt(&mut self, softness: f64) -> (bool, f64) {
        let (rows, width) = (self.program.rows, self.pulls.len());
        self.settled = self.pivot(softness);
        let share = |column: usize| if column == 0 { 1.0 } else { -self.multipliers[column - 1] };
        let along = |products: &[f64]| (0..width).map(|a| share(a) * products[a]).sum::<f64>();
        let used = (0..width).filter(|&a| share(a) != 0.0);
        let square: f64 = used.map(|a| share(a) * along(&self.gram[a * width..])).sum();
        let conditions = rows.iter().zip(&self.multipliers).filter(|(row, _)| row.is_condition());
        let force = conditions.map(|(_, multiplier)| multiplier * multiplier).sum::<f64>().sqrt();
        let inside = 2.0 * along(&self.pulls) + square <= self.program.room;
        (inside && force <= self.program.multiplier_limit, square)
    }

    /// Finds the inequalities that bind, beginning with those that did. Returns whether it got there.
    fn pivot(&mut self, softness: f64) -> bool {
        let rows = self.program.rows;
        let is_signed = |row: usize| rows[row].role == Role::Inequality;
        let mut active: Vec<usize> =
            (0..rows.len()).filter(|&row| !is_signed(row) || self.multipliers[row] > 0.0).collect();
        for pivots in 0..BLOCK_PIVOTS + 10 * rows.len() {
            let wanted = self.solve(&active, softness);
            // The share of the way to `wanted` at which a multiplier reaches 0.
            let block = |(&row, &wanted): (&usize, &f64)| match self.multipliers[row] {
                own if is_signed(row) && wanted < 0.0 => own / (own - wanted),
                _ => f64::INFINITY,
            };
            let blocks: Vec<f64> = active.iter().zip(&wanted).map(block).collect();
            let first = blocks.iter().copied().fold(f64::INFINITY, f64::min);
            let share = if pivots < BLOCK_PIVOTS { 1.0 } else { first.min(1.0) };
            for ((&row, wanted), &block) in active.iter().zip(wanted).zip(&blocks) {
                let own = &mut self.multipliers[row];
                *own = match share {
                    _ if block <= share => 0.0,
                    1.0 => wanted,
                    _ => *own + share * (wanted - *own),
                };
            }
            if first.is_finite() {
                let mut stays = blocks.iter().map(|&block| block > share);
                active.retain(|_| stays.next() == Some(true));
                continue;
            }
            let broken = |row: &usize| active.binary_search(row).is_err() && self.is_broken(*row);
            let broken: Vec<usize> = (0..rows.len()).filter(broken).collect();
            if broken.is_empty() {
                return true;
            }
            active.extend(broken);
            active.sort_unstable();
        }
        false
    }

    /// Whether the step leaves this row's residual positive beyond rounding.
    fn is_broken(&self, row: usize) -> bool {
        let count = self.multipliers.len();
        let entries = &self.system[row * (count + 1)..][..=count];
        let terms = entries.iter().zip(&self.multipliers).map(|(entry, nu)| entry * nu);
        let (sum, size) =
            terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
        entries[count] - sum > 64.0 * f64::EPSILON * size
    }

    /// The multipliers of these rows, taken as equations.
    fn solve(&mut self, active: &[usize], softness: f64) -> Vec<f64> {
        let (rows, count, system) = (self.program.rows, self.multipliers.len(), &self.system);
        let entry = |a: usize, b: usize| {
            let own = if let Role::Penalty(own) = rows[a].role { own } else { softness };
            system[a * (count + 1) + b] + if a == b { own } else { 0.0 }
        };
        if active.len() > FEW_ROWS {
            let matrix =
                DMatrix::from_fn(active.len(), active.len(), |a, b| entry(active[b], active[a]));
            let right: Vec<f64> = active.iter().map(|&row| entry(row, count)).collect();
            if let Some(solution) = solve_definite(&matrix, &right) {
                return solution;
            }
        }
        self.eliminated.clear();
        for &row in active {
            self.eliminated.extend(active.iter().chain([&count]).map(|&column| entry(row, column)));
        }
        let mut solution = vec![0.0; active.len()];
        solve_augmented(&mut self.eliminated, &mut solution);
        solution
    }
}
