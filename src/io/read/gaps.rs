//! What the missing cells of a matrix become.

use nalgebra::Complex;
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use super::grid::bad_entry;
use super::matrix_reader::MatrixReader;
use crate::io::error::{Error, ErrorKind, Result, count};
use crate::io::formats::array::{Entry, Gap};

type Sparse = CsrMatrix<Complex<f64>>;

impl MatrixReader {
    /// Fills in the `gaps` of a matrix that has all its other entries.
    pub(super) fn fill(
        &self,
        matrix: Sparse,
        mut gaps: Vec<Gap>,
        notes: &mut Vec<String>,
    ) -> Result<Sparse> {
        if gaps.is_empty() {
            return Ok(matrix);
        }
        let place = |gap: &Gap| (gap.row, gap.column);
        gaps.sort_by_key(place);
        gaps.dedup_by_key(|gap| place(gap));
        let is_symmetric = self.symmetric && matrix.nrows() == matrix.ncols();
        let mut filled = CooMatrix::from(&matrix);
        let (mut mirrored, mut ones, mut zeros) = (0, 0, 0);
        for &Gap { row, column, line, is_blank } in &gaps {
            let has_mirror =
                is_symmetric && gaps.binary_search_by_key(&(column, row), place).is_err();
            let value = if has_mirror {
                mirrored += 1;
                entry(&matrix, column, row).conj()
            } else if self.correlations && row == column {
                ones += 1;
                Complex::ONE
            } else if self.keep_missing {
                f64::NAN.into()
            } else if is_blank {
                zeros += 1;
                continue;
            } else {
                let missing = Entry { row, column, value: f64::NAN.into(), line };
                return Err(
                    bad_entry(&missing, "missing (NA or NaN)").advise("give finite numbers")
                );
            };
            filled.push(row, column, value);
        }
        if self.correlations && ones == 0 {
            refuse_lost_diagonal(&matrix, mirrored)?;
        }
        if mirrored > 0 {
            notes
                .push(format!("filled {} from across the diagonal", count(mirrored, "empty cell")));
        }
        if ones > 0 {
            notes.push(format!("read {} on the diagonal as 1", count(ones, "empty cell")));
        }
        if zeros > 0 {
            notes.push(format!("read {} as 0", count(zeros, "empty cell")));
        }
        Ok(CsrMatrix::from(&filled))
    }
}

fn entry(matrix: &Sparse, row: usize, column: usize) -> Complex<f64> {
    matrix.get_entry(row, column).map_or(Complex::ZERO, |entry| entry.into_value())
}

/// Correlations below the diagonal look like the whole triangle of a matrix with one row less.
fn refuse_lost_diagonal(matrix: &Sparse, mirrored: usize) -> Result<()> {
    /// An estimate of a correlation with itself is not below this.
    const NEARLY_ONE: f64 = 0.99;
    let order = matrix.nrows();
    let is_triangle = mirrored > 0 && 2 * mirrored == order.saturating_mul(order - 1);
    if !is_triangle || (0..order).any(|at| entry(matrix, at, at).re >= NEARLY_ONE) {
        return Ok(());
    }
    let cause = "the triangle of correlations has no 1 on its edge, so it may lack its diagonal";
    Err(Error::new(ErrorKind::Ambiguous, cause).advise("write the diagonal too"))
}
