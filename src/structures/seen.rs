//! What a target sees of the input and its changes, and in which storage.

use std::sync::Arc;

use super::entries::Entries;
use super::layout::Needs;
use super::{MatrixError, Structure};
use crate::linalg::blocks::diagonal_blocks;
use crate::linalg::sparse::{Pattern, Sparse};
use crate::linalg::split::Split;
use crate::linalg::vector::power_of_two_near;
use crate::spectral::{MAX_DENSE_ENTRIES, Matrix, Storage};

/// Sparse factorizations win above this order, and below one entry in ten.
const LEAST_SPARSE_ORDER: usize = 100;
/// Where a target has a scale of its own, squares of the entries must stay in range.
const ENTRY_RANGE: [f64; 2] = [1e-100, 1e100];

/// B and Cᴴ of a change BΔC.
pub(super) fn sides_of(
    [input, output]: &[Matrix; 2],
    matrix: &Matrix,
    structure: &Structure,
    needs: Needs,
) -> Result<[Split; 2], MatrixError> {
    let (rows, columns) = matrix.shape();
    MatrixError::require_shape(
        "the input matrix B",
        input.shape(),
        (rows, input.shape().1.max(1)),
    )?;
    MatrixError::require_shape(
        "the output matrix C",
        output.shape(),
        (output.shape().0.max(1), columns),
    )?;
    if structure.pattern {
        return Err(MatrixError::unsuited("the Δ of a change BΔC has no pattern: give it a mask"));
    }
    let dense =
        |matrix: &Matrix| matrix.split().map_err(|cause| MatrixError::unsuited(cause.to_string()));
    let sides = [dense(input)?, dense(output)?.adjoint()];
    if !sides.iter().all(|side| side.is_finite() && side.largest() <= ENTRY_RANGE[1]) {
        return Err(MatrixError::unsuited(
            "the entries of B and C must be finite, and 1e100 at most",
        ));
    }
    if needs.hermitian && sides[0] != sides[1] {
        return Err(MatrixError::unsuited(
            "this target needs a symmetric change, so C must be the transpose of B",
        ));
    }
    Ok(sides)
}

/// The diagonal blocks of the input together with its changes, if there are several.
pub(super) fn blocks_of(input: &Matrix, entries: &Entries) -> Option<Vec<usize>> {
    let (order, columns) = input.shape();
    if order != columns
        || entries.parts[0].len() >= order * order && entries.dimension >= order * order
    {
        return None;
    }
    let blocks =
        diagonal_blocks(order, input.nonzeros().map(|(i, j, _)| (i, j)).chain(entries.cells()));
    blocks.iter().any(|&block| block != blocks[0]).then_some(blocks)
}

/// Leaves in `entries` the terms within blocks, and in `values` those of their variables. Returns all
/// terms of the variables that remain.
pub(super) fn set_aside(entries: &mut Entries, values: &mut Vec<f64>, blocks: &[usize]) -> Entries {
    let inside = |(i, j): (usize, usize)| blocks[i] == blocks[j];
    let mut used = vec![false; entries.dimension];
    entries
        .terms()
        .filter(|(_, term)| inside(term.cell()))
        .for_each(|(_, term)| used[term.variable as usize] = true);
    entries.keep_variables(&used);
    *values =
        values.iter().zip(&used).filter(|(_, used)| **used).map(|(value, _)| *value).collect();
    let listed = entries.clone();
    entries.retain(|term| inside(term.cell()));
    listed
}

/// The matrix that the target sees, in the storage that suits it and its changes, and its scale.
pub(super) fn seen_matrix(
    input: &Matrix,
    changes: Option<&Entries>,
    blocks: Option<&[usize]>,
    needs: Needs,
) -> Result<(Matrix, f64), MatrixError> {
    let kept =
        || input.nonzeros().filter(|&(i, j, _)| blocks.is_none_or(|blocks| blocks[i] == blocks[j]));
    let (count, largest) = kept().fold((0, 0.0f64), |(count, most), (_, _, v)| {
        (count + 1, most.max(v.re.abs()).max(v.im.abs()))
    });
    if !needs.scale_free && largest != 0.0 && !(ENTRY_RANGE[0]..=ENTRY_RANGE[1]).contains(&largest)
    {
        return Err(MatrixError::unsuited(
            "the largest entry must be between 1e-100 and 1e100 in size",
        ));
    }
    let scale = if needs.scale_free { power_of_two_near(largest) } else { 1.0 };
    let (rows, columns) = input.shape();
    let stored = count + changes.map_or(0, |entries| entries.parts[0].len());
    let scaled = kept().map(|(i, j, value)| (i, j, value / scale));
    let sparse = rows.min(columns) > LEAST_SPARSE_ORDER && 10 * stored < rows * columns;
    if sparse || rows * columns > MAX_DENSE_ENTRIES {
        let cells =
            kept().map(|(i, j, _)| (i, j)).chain(changes.into_iter().flat_map(Entries::cells));
        let pattern = Arc::new(Pattern::new((rows, columns), cells));
        return Ok((Matrix::from_sparse(Sparse::new(pattern, scaled), None), scale));
    }
    let mut dense = Split::zeros(rows, columns);
    scaled.for_each(|(i, j, value)| dense.add_at(i, j, value));
    Ok((Matrix::from_split(dense), scale))
}

pub(super) fn slots_of(entries: &Entries, seen: &Matrix) -> [Vec<u32>; 2] {
    let Storage::Sparse(sparse, _) = &*seen.0 else { return Default::default() };
    let slot = |(i, j)| sparse.pattern.slot(i, j).map(|slot| slot as u32);
    entries
        .parts
        .each_ref()
        .map(|terms| terms.iter().filter_map(|term| slot(term.cell())).collect())
}
