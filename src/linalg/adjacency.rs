//! The pattern of a sparse symmetric matrix, both as pairs and as rows.

use std::ops::Range;

/// Pairs `[i, j]` with `i < j` in ascending order, and for each row the pairs that touch it.
#[derive(Debug)]
pub(crate) struct Adjacency {
    pub ends: Vec<[u32; 2]>,
    offsets: Vec<u32>,
    /// Where the pairs whose lower end is each row begin.
    firsts: Vec<u32>,
    /// Row by row, the other end of each pair, ascending.
    pub neighbours: Vec<u32>,
    /// Row by row, the index of each pair in `ends`.
    pub pairs: Vec<u32>,
}

impl Adjacency {
    pub fn new(order: usize, ends: Vec<[u32; 2]>) -> Self {
        let mut offsets = vec![0u32; order + 1];
        ends.as_flattened().iter().for_each(|&row| offsets[row as usize + 1] += 1);
        (0..order).for_each(|row| offsets[row + 1] += offsets[row]);
        let mut next = offsets.clone();
        let (mut neighbours, mut pairs) = (vec![0; 2 * ends.len()], vec![0; 2 * ends.len()]);
        for (pair, &[i, j]) in ends.iter().enumerate() {
            for (row, other) in [(i, j), (j, i)] {
                let slot = next[row as usize] as usize;
                (neighbours[slot], pairs[slot]) = (other, pair as u32);
                next[row as usize] += 1;
            }
        }
        let mut firsts = vec![0u32; order + 1];
        ends.iter().for_each(|&[row, _]| firsts[row as usize + 1] += 1);
        (0..order).for_each(|row| firsts[row + 1] += firsts[row]);
        Self { ends, offsets, firsts, neighbours, pairs }
    }

    pub fn order(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Where a row's entries are in `neighbours` and `pairs`.
    #[inline(always)]
    pub fn slots(&self, row: usize) -> Range<usize> {
        self.offsets[row] as usize..self.offsets[row + 1] as usize
    }

    /// A row's entries, as `(neighbour, pair)`.
    #[inline(always)]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        let entries = self.neighbours[self.slots(row)].iter().zip(&self.pairs[self.slots(row)]);
        entries.map(|(&neighbour, &pair)| (neighbour as usize, pair as usize))
    }

    /// For each row, the sum of `value(pair)` over the pairs that touch it.
    #[inline(always)]
    pub fn row_sums(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.order()];
        for row in 0..self.order() {
            let mut sum = sums[row];
            for pair in self.pairs_from(row) {
                let value = value(pair);
                sum += value;
                sums[self.ends[pair][1] as usize] += value;
            }
            sums[row] = sum;
        }
        sums
    }

    /// The pairs whose lower end is `row`.
    #[inline(always)]
    pub fn pairs_from(&self, row: usize) -> Range<usize> {
        self.firsts[row] as usize..self.firsts[row + 1] as usize
    }

    /// The pattern with row `rows[new]` renamed to `new`, and the old index of each new pair.
    pub fn renumbered(&self, rows: &[u32]) -> (Self, Vec<u32>) {
        let mut place = vec![0u32; rows.len()];
        rows.iter().enumerate().for_each(|(new, &old)| place[old as usize] = new as u32);
        let mut ends = Vec::with_capacity(self.ends.len());
        let mut sources = Vec::with_capacity(self.ends.len());
        let mut later = Vec::new();
        for (new, &old) in (0u32..).zip(rows) {
            later.clear();
            let renamed = self.row(old as usize).map(|(other, pair)| (place[other], pair as u32));
            later.extend(renamed.filter(|&(other, _)| other > new));
            later.sort_unstable();
            ends.extend(later.iter().map(|&(other, _)| [new, other]));
            sources.extend(later.iter().map(|&(_, pair)| pair));
        }
        (Self::new(rows.len(), ends), sources)
    }

    /// The rows in breadth-first order, and the most rows that were waiting at once.
    pub fn breadth_first(&self) -> (Vec<u32>, usize) {
        let mut seen = vec![false; self.order()];
        let (mut rows, mut visited, mut widest) = (Vec::with_capacity(self.order()), 0, 0);
        for root in 0..self.order() {
            if !std::mem::replace(&mut seen[root], true) {
                rows.push(root as u32);
            }
            while visited < rows.len() {
                for &other in &self.neighbours[self.slots(rows[visited] as usize)] {
                    if !std::mem::replace(&mut seen[other as usize], true) {
                        rows.push(other);
                    }
                }
                visited += 1;
                widest = widest.max(rows.len() - visited);
            }
        }
        (rows, widest)
    }
}
