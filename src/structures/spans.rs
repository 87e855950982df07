//! What the largest entry as a size needs to know of a layout.

use super::layout::{Layout, Map};
use super::{MatrixError, cell_name};
use crate::spectral::Matrix;

impl Layout {
    /// The weight of each variable in max |wᵢⱼΔᵢⱼ|. Also how far each entry of Δ can move at the size 1,
    /// on the rows and the columns that the reach has.
    pub fn spans(&self) -> Result<(Vec<f64>, Matrix), MatrixError> {
        let entries = match &self.map {
            _ if self.reach.is_complex() => {
                return Err(MatrixError::unsuited(
                    "the largest entry as a size needs real changes",
                ));
            }
            Map::Entries(entries, _) | Map::Through(entries, _) if self.is_sized_by_entries => {
                entries
            }
            _ => {
                return Err(MatrixError::unsuited(
                    "the largest entry as a size takes no snapshots, no basis and no Laplacian, and needs a pattern or a mask past a million entries",
                ));
            }
        };
        let mut weights = vec![0.0f64; self.dimension];
        for (_, term) in self.all_terms(entries).terms() {
            let (i, j) = term.cell();
            let own = self.reach.weights().map_or(1.0, |weights| weights.get(i, j).re);
            weights[term.variable as usize] =
                weights[term.variable as usize].max(own * term.coefficient.abs());
        }
        if let Some((_, term)) =
            entries.terms().find(|(_, term)| weights[term.variable as usize] == 0.0)
        {
            let cell = cell_name(term.cell().0, term.cell().1);
            return Err(MatrixError::unsuited(format!(
                "the largest entry as a size needs positive weights, but the entry in {cell} is free of cost"
            )));
        }
        let lines = |line: fn((usize, usize)) -> usize| {
            let mut lines: Vec<usize> = entries.cells().map(line).collect();
            lines.sort_unstable();
            lines.dedup();
            lines
        };
        let (rows, columns) = (lines(|cell| cell.0), lines(|cell| cell.1));
        let spans = entries.terms().map(|(_, term)| {
            let ((i, j), span) =
                (term.cell(), term.coefficient.abs() / weights[term.variable as usize]);
            (
                rows.partition_point(|&row| row < i),
                columns.partition_point(|&column| column < j),
                span.into(),
            )
        });
        let spans = Matrix::from_entries((rows.len(), columns.len()), spans.collect());
        Ok((weights, spans))
    }
}
