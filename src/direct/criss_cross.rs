//! The outermost point of a pseudospectrum, after the criss-cross method of Burke, Lewis and Overton.
//!
//! The boundary moves outward until the least F along it is ε. Every part of the pseudospectrum holds
//! an eigenvalue, so once level sets show no lower F on that boundary, no part reaches past it.

use nalgebra::Complex;

use super::level_sets;
use crate::nearness::Error;
use crate::systems::{Profile, Response};

/// F counts as ε within this share, which is a tenth of what the level sets resolve.
const PRECISION: f64 = 1e-11;
/// A valley must be below ε by this share to lead further.
const LOWER: f64 = 1e-9;
/// The first boundary lies this share of the matrix outside the eigenvalues.
const FIRST_OFFSET: f64 = 1e-12;
/// Newton's method needs about eight, and bisection this many.
const MAX_LEVELS: usize = 120;
/// Each valley leads farther out than the last, and there are few.
const MAX_VALLEYS: usize = 40;
/// The outermost eigenvalues whose frequencies are tried on each boundary.
const GUESSES: usize = 12;

/// Where the search has ended.
pub(crate) struct Outermost {
    /// The point and its response. It is missing where no change moves the outermost eigenvalue out.
    pub point: Option<(Complex<f64>, Response)>,
    /// The level of a boundary that no eigenvalue can pass, if that was proved.
    pub proved_level: Option<f64>,
}

/// `eigenvalues` begin with the outermost. Without `proves`, only their frequencies are searched.
pub(crate) fn outermost(
    profile: &mut Profile<'_>,
    eigenvalues: &[Complex<f64>],
    size: f64,
    proves: bool,
) -> Result<Outermost, Error> {
    let (time, norm) = (profile.boundary.time, profile.matrix.norm_bound());
    let span = norm + size * profile.reach.left.norm_bound() * profile.reach.right.norm_bound();
    let ceiling = -time.depth((2.0 * span).into());
    let guesses = eigenvalues.iter().take(GUESSES).map(|&z| time.frequency(z));
    let guesses: Vec<f64> = guesses.chain(time.real_frequencies().iter().copied()).collect();
    profile.boundary.level =
        FIRST_OFFSET * span - eigenvalues.first().map_or(0.0, |&z| time.depth(z));
    let mut found = Outermost { point: None, proved_level: None };
    let mut search = || {
        let mut latest = None;
        for _ in 0..MAX_VALLEYS {
            let lowest = profile.ranked(guesses.iter().copied().chain(latest))?[0].0;
            let mut valley = profile.local_minimum(lowest)?;
            let is_lower = |profile: &Profile<'_>, (frequency, response): &(f64, Response)| {
                let noise = response.rounding(profile.matrix, profile.boundary.point(*frequency));
                response.value + noise.min(0.5 * size) < (1.0 - LOWER) * size
            };
            let is_proved = !is_lower(profile, &valley)
                && proves
                && level_sets::minimize(profile, &mut valley)?;
            if !is_lower(profile, &valley) {
                found.proved_level = is_proved.then_some(profile.boundary.level);
                break;
            }
            let (frequency, response) = follow_outward(profile, valley, size, ceiling)?;
            found.point = Some((profile.boundary.point(frequency), response));
            latest = Some(frequency);
        }
        Ok(())
    };
    match search() {
        Ok(()) | Err(Error::Stopped) => Ok(found),
        Err(failure) => Err(failure),
    }
}

/// Moves the boundary out until the least F of this valley is `size`. F can grow by many orders on the
/// way, so from outside Newton's method runs on its logarithm. It keeps within a bracket.
fn follow_outward(
    profile: &mut Profile<'_>,
    mut valley: (f64, Response),
    size: f64,
    mut outside: f64,
) -> Result<(f64, Response), Error> {
    let (mut inside, mut last_inside) = (profile.boundary.level, valley.clone());
    for _ in 0..MAX_LEVELS {
        let (boundary, (frequency, response)) = (profile.boundary, &valley);
        let noise = response.rounding(profile.matrix, boundary.point(*frequency)).min(1e-3 * size);
        if (response.value - size).abs() <= PRECISION * size + 0.25 * noise {
            return Ok(valley);
        }
        if response.value < size {
            (inside, last_inside) = (boundary.level, valley.clone());
        } else {
            outside = boundary.level;
        }
        let slope = -(response.overlap() * boundary.normal(*frequency)).re;
        // Beside a simple eigenvalue F is linear, and the logarithm's steps would be short.
        let rise = match response.value < size {
            true => size - response.value,
            false => response.value * (size / response.value).ln(),
        };
        let newton = boundary.level + rise / slope;
        let level =
            if inside < newton && newton < outside { newton } else { 0.5 * (inside + outside) };
        if level <= inside || level >= outside {
            break;
        }
        profile.boundary.level = level;
        profile.workspace.count_eigensolves(1);
        valley = profile.local_minimum(last_inside.0)?;
    }
    profile.boundary.level = inside;
    Ok(last_inside)
}
