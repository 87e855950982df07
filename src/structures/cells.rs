//! Which cells of Δ are free, and which of them change together.

use std::collections::HashMap;

use nalgebra::Complex;

use super::{Kind, MatrixError, Structure};
use crate::spectral::{MAX_DENSE_ENTRIES, Matrix};

pub(super) type Cell = (usize, usize);

/// The free cells, by columns, each with the number of its group.
pub(super) struct Groups {
    pub cells: Vec<(Cell, usize)>,
    /// For each group, the group of its mirror images, if those are free. Only where asked for.
    pub mirrors: Vec<Option<usize>>,
    pub count: usize,
}

impl Structure {
    /// Whether every cell is free and on its own, with no weights and no bounds.
    pub(super) fn is_plain(&self) -> bool {
        let masked =
            self.pattern || self.fixed_diagonal || !self.masks.is_empty() || !self.fixed.is_empty();
        matches!(self.kind, Kind::Entries)
            && !self.symmetric
            && !masked
            && !self.has_limits()
            && self.weights.is_none()
            && self.data.is_none()
    }

    /// Whether a sparse matrix can stay sparse under its changes.
    pub(crate) fn may_keep_sparse(&self) -> bool {
        self.pattern
            || !self.masks.is_empty()
            || self.through.is_some()
            || matches!(self.kind, Kind::Groups(_) | Kind::Basis(_))
    }

    /// Whether the variables are something other than entries of the matrix.
    pub(crate) fn is_indirect(&self) -> bool {
        self.through.is_some() || matches!(self.kind, Kind::Basis(_) | Kind::Laplacian)
    }

    pub(crate) fn ties_entries(&self) -> bool {
        !matches!(self.kind, Kind::Entries)
    }

    /// Whether the masks leave this cell free. `input` has the shape of Δ.
    pub(crate) fn frees(&self, input: &Matrix, (i, j): Cell) -> bool {
        let is_set = |matrix: &Matrix| matrix.get(i, j) != Complex::ZERO;
        (!self.pattern || is_set(input))
            && !(self.fixed_diagonal && i == j)
            && self.masks.iter().all(is_set)
            && !self.fixed.iter().any(is_set)
    }

    /// Checks the shapes and the entries of the matrices that describe this structure.
    pub(crate) fn admit(&self, shape: (usize, usize)) -> Result<(), MatrixError> {
        let mut parts: Vec<(&str, &Matrix)> = Vec::new();
        parts.extend(self.masks.iter().map(|mask| ("the mask", mask)));
        parts.extend(self.fixed.iter().map(|fixed| ("the matrix of fixed entries", fixed)));
        parts.extend(self.weights.iter().map(|weights| ("the matrix of entry weights", weights)));
        match &self.kind {
            Kind::Groups(groups) => parts.push(("the matrix of groups", groups)),
            Kind::Basis(basis) => {
                parts.extend(basis.iter().map(|matrix| ("a matrix of the basis", matrix)))
            }
            _ => {}
        }
        for (what, matrix) in parts {
            MatrixError::require_shape(what, matrix.shape(), shape)?;
            if !matrix.stored().is_finite() || matrix.factors().is_some() {
                return Err(MatrixError::unsuited(format!("{what} must list finite entries")));
            }
        }
        for limits in self.limit_matrices().chain(self.change_between.iter().flatten()) {
            MatrixError::require_shape("a matrix of limits", limits.shape(), shape)?;
        }
        if (self.symmetric || matches!(self.kind, Kind::Laplacian)) && shape.0 != shape.1 {
            return Err(MatrixError::NotSquare { rows: shape.0, columns: shape.1 });
        }
        Ok(())
    }

    pub(super) fn free_cells(&self, input: &Matrix) -> Result<Vec<Cell>, MatrixError> {
        let groups = if let Kind::Groups(groups) = &self.kind { Some(groups) } else { None };
        let sparse = self.pattern.then_some(input).or(self.masks.first()).or(groups);
        let (rows, columns) = input.shape();
        let candidates: Box<dyn Iterator<Item = Cell>> = match sparse {
            Some(matrix) => Box::new(matrix.nonzeros().map(|(i, j, _)| (i, j))),
            None if rows.saturating_mul(columns) > MAX_DENSE_ENTRIES => {
                return Err(MatrixError::unsuited(format!(
                    "all {rows} by {columns} entries may change, and the limit is 25 million: keep the pattern, or give a mask"
                )));
            }
            None => Box::new((0..columns).flat_map(|j| (0..rows).map(move |i| (i, j)))),
        };
        let grouped =
            |&(i, j): &Cell| groups.is_none_or(|groups| groups.get(i, j) != Complex::ZERO);
        Ok(candidates.filter(|&cell| self.frees(input, cell)).filter(grouped).collect())
    }

    /// Groups the free cells. A group with a fixed member is left out whole.
    pub(super) fn free_groups(
        &self,
        input: &Matrix,
        with_mirrors: bool,
    ) -> Result<Groups, MatrixError> {
        let (free, shape) = (self.free_cells(input)?, input.shape());
        let (cells, count): (Vec<_>, _) = match self.group_sizes(shape) {
            None => (free.iter().copied().zip(0..).collect(), free.len()),
            Some(mut missing) => {
                free.iter()
                    .for_each(|&cell| *missing.entry(self.key(cell, shape)).or_default() -= 1);
                let mut numbers = HashMap::new();
                let whole = free.into_iter().map(|cell| (cell, self.key(cell, shape)));
                let numbered = whole.filter(|(_, key)| missing[key] == 0).map(|(cell, key)| {
                    let next = numbers.len();
                    (cell, *numbers.entry(key).or_insert(next))
                });
                (numbered.collect(), numbers.len())
            }
        };
        let mirrors = if with_mirrors { mirrors(&cells, count)? } else { Vec::new() };
        Ok(Groups { cells, mirrors, count })
    }

    pub(super) fn key(&self, (i, j): Cell, (rows, _): (usize, usize)) -> [u64; 2] {
        match &self.kind {
            Kind::Groups(groups) => {
                [groups.get(i, j).re, groups.get(i, j).im].map(|part| (part + 0.0).to_bits())
            }
            Kind::Hankel => [(i + j) as u64, 0],
            _ => [(j + rows - 1 - i) as u64, 0],
        }
    }

    /// The number of cells in each group, unless each cell is its own.
    fn group_sizes(&self, (rows, columns): (usize, usize)) -> Option<HashMap<[u64; 2], usize>> {
        let mut sizes = HashMap::new();
        match &self.kind {
            Kind::Groups(groups) => {
                groups.nonzeros().for_each(|(i, j, _)| {
                    *sizes.entry(self.key((i, j), (rows, columns))).or_default() += 1
                });
            }
            Kind::Toeplitz | Kind::Hankel => {
                let lines = rows + columns - 1;
                sizes.extend(
                    (0..lines)
                        .map(|k| ([k as u64, 0], (k + 1).min(lines - k).min(rows).min(columns))),
                );
            }
            _ => return None,
        }
        Some(sizes)
    }
}

fn mirrors(cells: &[(Cell, usize)], count: usize) -> Result<Vec<Option<usize>>, MatrixError> {
    let width = cells.last().map_or(0, |((_, j), _)| j + 1);
    let starts: Vec<usize> =
        (0..=width).map(|j| cells.partition_point(|((_, column), _)| *column < j)).collect();
    let group_at = |i: usize, j: usize| {
        let column = &cells[*starts.get(j)?..*starts.get(j + 1)?];
        column.binary_search_by_key(&i, |((row, _), _)| *row).ok().map(|index| column[index].1)
    };
    let mut found: Vec<Option<Option<usize>>> = vec![None; count];
    for &((i, j), group) in cells {
        let mirror = group_at(j, i);
        if *found[group].get_or_insert(mirror) != mirror {
            return Err(MatrixError::unsuited(
                "the change must be symmetric, so the mirror image of each group must be a group",
            ));
        }
    }
    Ok(found.into_iter().map(Option::flatten).collect())
}
