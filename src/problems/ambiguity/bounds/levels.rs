//! The eigenvalues could meet anywhere, so a bound is the least over cells between levels.

use crate::nearness::Error;

/// What was measured at the level μ.
pub(super) struct Level<T> {
    pub value: f64,
    pub measure: T,
}

/// The levels below and above a cell. The first and the last cell are open.
pub(super) type Cell<'a, T> = [Option<&'a Level<T>>; 2];

pub(super) fn cells<T>(levels: &[Level<T>]) -> impl Iterator<Item = Cell<'_, T>> {
    (0..=levels.len())
        .map(|index| [index.checked_sub(1).map(|low| &levels[low]), levels.get(index)])
}

/// Places up to `count` levels inside `range`, each in the middle of the weakest cell. It stops
/// early once no more of them could raise the least `size` by the share `slack`.
pub(super) fn place<T>(
    range: [f64; 2],
    count: usize,
    slack: f64,
    mut measure: impl FnMut(f64) -> Result<T, Error>,
    size: impl Fn(Cell<'_, T>) -> f64,
) -> Result<Vec<Level<T>>, Error> {
    let mut levels: Vec<Level<T>> = Vec::new();
    for _ in 0..count {
        let weakest = cells(&levels).enumerate().min_by(|a, b| size(a.1).total_cmp(&size(b.1)));
        let Some((index, cell)) = weakest else { break };
        let at_levels = levels.iter().map(|level| size([Some(level); 2]));
        if (1.0 + slack) * size(cell) >= at_levels.fold(f64::INFINITY, f64::min) {
            break;
        }
        let end = |side: usize| cell[side].map_or(range[side], |level| level.value);
        let value = 0.5 * (end(0) + end(1));
        levels.insert(index, Level { value, measure: measure(value)? });
    }
    Ok(levels)
}
