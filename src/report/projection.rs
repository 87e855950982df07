//! Flattens a table of points to the plane.

use nalgebra::{DMatrix, DVector};

/// A place in the plane for each row, and a phrase that says what the axes are.
pub fn flatten(points: &DMatrix<f64>) -> (Vec<[f64; 2]>, &'static str) {
    let varies = |&column: &usize| points.column(column).min() < points.column(column).max();
    let mut table = points.select_columns(&(0..points.ncols()).filter(varies).collect::<Vec<_>>());
    table /= table.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
    let rows = 0..table.nrows();
    match table.ncols() {
        0 | 1 => {
            let height = table.column_iter().next().map_or(1.0, |x| (x.max() - x.min()) / 3.0);
            let place = |row| [table.row(row).sum(), height * scattered(row)];
            (rows.map(place).collect(), "along their one coordinate, spread vertically to be seen")
        }
        2 => (rows.map(|row| [table[(row, 0)], table[(row, 1)]]).collect(), "at their coordinates"),
        _ => (principal_plane(table), "on their first two principal components"),
    }
}

/// An evenly spread sequence between 0 and 1.
pub fn scattered(index: usize) -> f64 {
    const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
    (index as f64 * GOLDEN_RATIO).fract()
}

/// The rows' first two principal components, by power iteration, which is close enough for a picture.
pub fn principal_plane(mut table: DMatrix<f64>) -> Vec<[f64; 2]> {
    const ITERATIONS: usize = 40;
    for mut column in table.column_iter_mut() {
        column.add_scalar_mut(-column.mean());
    }
    let [x, y] = [1, 2].map(|component| {
        let mut axis = DVector::from_fn(table.ncols(), |i, _| scattered((i + component).pow(2)));
        for _ in 0..ITERATIONS {
            axis = table.tr_mul(&(&table * &axis));
            axis /= axis.norm().max(f64::MIN_POSITIVE);
        }
        let scores = &table * &axis;
        table.ger(-1.0, &scores, &axis, 1.0);
        scores
    });
    x.iter().zip(&y).map(|(&x, &y)| [x, y]).collect()
}
