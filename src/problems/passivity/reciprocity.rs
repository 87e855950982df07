//! A reciprocal model has a symmetric G, and its passive neighbour should too.
//!
//! Where each pole has a state for every port, the transpose of a change is a change too. The one least
//! change is then symmetric by itself. Otherwise that takes equations.

use nalgebra::{Complex, DMatrix};

use super::Basis;
use super::peaks::Sweep;
use crate::nearness::Error;
use crate::spectral::Matrix;

/// G counts as symmetric up to this share of its largest entry, and so does a change of it.
const SYMMETRIC: f64 = 1e-9;
/// The equations come from a dense decomposition, for up to this many variables.
const MOST_VARIABLES: usize = 2000;

/// Orthonormal rows that vanish on the changes which keep G symmetric. There are none
/// where G is not symmetric, or needs none to stay so.
pub(super) fn symmetries(
    sweep: &Sweep,
    model: &DMatrix<f64>,
    basis: &Basis,
) -> Result<DMatrix<f64>, Error> {
    let (ports, response) = (model.nrows(), sweep.response(model)?);
    let dimension = ports * basis.to_model.nrows();
    let (none, order) = (DMatrix::zeros(0, dimension), sweep.outputs(model)[0].ncols());
    if ports == 1 || model.ncols() != order + ports || order == ports * response.poles().len() {
        return Ok(none);
    }
    let scale = sweep.largest_entry(model)?;
    for &angle in &sweep.angles {
        let g = sweep.at(&response, angle)?;
        if (g.transpose() - g).camax() > SYMMETRIC * scale {
            return Ok(none);
        }
    }
    if dimension > MOST_VARIABLES {
        return Err(Error::problem(format!(
            "a reciprocal model of this size needs a state for each pole and port, to be kept so: it has {dimension} variables, and the limit is {MOST_VARIABLES}"
        )));
    }
    // A rational function vanishes if it does at ∞ and at the mirror image of each pole. A multiple pole takes
    // as many points.
    let copies = 1..=order.div_ceil(response.poles().len());
    let upper = response.poles().iter().filter(|pole| pole.im >= 0.0);
    let points = upper
        .flat_map(|pole| copies.clone().map(|copy| Complex::new(-pole.re * copy as f64, pole.im)));
    let mut samples =
        points.map(|point| basis.response.at(point)).collect::<Result<Vec<_>, _>>()?;
    let is_feedthrough_free = basis.to_model.columns(order, ports).amax() > 0.0;
    samples.extend(
        is_feedthrough_free.then(|| basis.to_model.columns(order, ports).map(Complex::from)),
    );
    let mut rows = Vec::new();
    for functions in samples {
        let length = functions.norm().max(f64::MIN_POSITIVE);
        for (i, j) in (0..ports).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let mut row = DMatrix::zeros(functions.nrows(), ports);
            row.set_column(i, &functions.column(j));
            row.set_column(j, &-functions.column(i));
            rows.extend(
                row.iter()
                    .map(|entry| entry.re / length)
                    .chain(row.iter().map(|entry| entry.im / length)),
            );
        }
    }
    let svd =
        Matrix::from(&DMatrix::from_row_slice(rows.len() / dimension, dimension, &rows)).svd()?;
    let rank = svd.values().iter().filter(|&&value| value > SYMMETRIC * svd.values()[0]).count();
    let vectors: Vec<_> = (0..rank).map(|index| svd.right(index)).collect();
    Ok(DMatrix::from_fn(rank, dimension, |i, j| vectors[i][j].re))
}
