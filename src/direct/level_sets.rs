//! The least response on the whole stability boundary, by the level sets of Boyd and Balakrishnan.

use nalgebra::Complex;

use crate::linalg::decompose::{eigenvalues, pencil_eigenvalues};
use crate::linalg::split::Split;
use crate::nearness::Error;
use crate::structures::complement;
use crate::systems::{Boundary, Profile, Response, Time, real_frequencies};

/// Each level finds a lower valley, and there are few.
const MAX_LEVELS: usize = 40;
/// The last level is this share below the minimum: a tenth of what `exact` allows.
const PRECISION: f64 = 1e-10;

/// Lowers a local minimum, a frequency with its response, to the global one. Returns whether it got
/// there before the run was stopped.
pub(crate) fn minimize(
    profile: &mut Profile<'_>,
    best: &mut (f64, Response),
) -> Result<bool, Error> {
    for _ in 0..MAX_LEVELS {
        match lower_valley(profile, best) {
            Ok(Some(lower)) => *best = lower,
            Ok(None) => return Ok(true),
            Err(Error::Stopped) => return Ok(false),
            Err(failure) => return Err(failure),
        }
    }
    Err(Error::Numerical("the search along the stability boundary did not converge".into()))
}

fn lower_valley(
    profile: &mut Profile<'_>,
    (frequency, best): &(f64, Response),
) -> Result<Option<(f64, Response)>, Error> {
    // Where G is lost in rounding, any frequency at which it is not is lower.
    let noise = Some(best.rounding(profile.matrix, profile.boundary.point(*frequency)));
    let noise = noise.filter(|&noise| noise < best.value).unwrap_or(0.0);
    let mut lowest = (None, best.value * (1.0 - PRECISION) - noise);
    if lowest.1 <= 0.0 {
        return Ok(None);
    }
    for frequency in between_crossings(profile, lowest.1)? {
        profile.workspace.count_eigensolves(1);
        let response = profile.at(frequency)?;
        let is_resolved =
            response.value > response.rounding(profile.matrix, profile.boundary.point(frequency));
        if response.value < lowest.1 && (is_resolved || noise > 0.0) {
            lowest = (Some(frequency), response.value);
        }
    }
    lowest.0.map(|frequency| profile.local_minimum(frequency)).transpose()
}

/// A frequency within each interval on which F is below `level`, among others.
fn between_crossings(profile: &mut Profile<'_>, level: f64) -> Result<Vec<f64>, Error> {
    profile.workspace.check_stop()?;
    profile.workspace.count_eigensolves(1);
    let mut crossings = crossings(profile, level)?;
    crossings.sort_by(f64::total_cmp);
    if profile.boundary.time == Time::Discrete {
        crossings.extend(crossings.first().map(|first| first + std::f64::consts::TAU));
    }
    let middles = crossings.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]));
    let mirrored = profile.matrix.is_real() && profile.reach.has_real_sides();
    let middles = middles.filter(|&middle| !mirrored || middle > 0.0);
    // The fixed ones also serve where G vanishes at the guess, which leaves no level to cut at.
    Ok(middles
        .chain(real_frequencies(profile.boundary.time, profile.reach).iter().copied())
        .chain([1.0])
        .collect())
}

/// Every frequency with F = `level`, among others. Its point is an eigenvalue of a Hamiltonian
/// matrix, or of a symplectic pencil.
fn crossings(profile: &Profile<'_>, level: f64) -> Result<Vec<f64>, Error> {
    let (Boundary { time, level: offset }, order) = (profile.boundary, profile.matrix.shape().0);
    let states = profile.reach.states.unwrap_or(order);
    // In these coordinates the boundary has not moved.
    let (matrix, level) = match time {
        Time::Continuous => (profile.matrix.split()?.shifted_in(states, offset.into()), level),
        Time::Discrete => {
            (profile.matrix.split()?.scaled(1.0 / (1.0 + offset)), level / (1.0 + offset))
        }
    };
    let (inputs, outputs) =
        (profile.reach.left.gram().scaled(level), profile.reach.right.gram().scaled(level));
    // And in these it is the imaginary axis.
    let points = match time {
        Time::Continuous => {
            let mut hamiltonian =
                blocks([&matrix, &inputs], [&outputs.scaled(-1.0), &matrix.adjoint().scaled(-1.0)]);
            if states < order {
                let kept: Vec<usize> = (0..states).chain(order..order + states).collect();
                hamiltonian = complement(&hamiltonian, &kept)?.ok_or_else(|| {
                    Error::Numerical("the level is a gain of the feedthrough".into())
                })?;
            }
            eigenvalues(&hamiltonian)?
        }
        Time::Discrete => {
            let zero = Split::zeros(order, order);
            let one = zero.clone().shifted_in(states, -Complex::ONE);
            let pencil = [
                blocks([&matrix, &inputs], [&zero, &one]),
                blocks([&one, &zero], [&outputs, &matrix.adjoint()]),
            ];
            let logarithms = pencil_eigenvalues(&pencil)?.into_iter().map(Complex::ln);
            logarithms.filter(|point| point.re.abs() < 1.0).collect()
        }
    };
    // An eigenvalue off the axis has a mirror image. One without is a crossing that rounding
    // has moved, however far. A spurious crossing costs one evaluation, and a missed one the bound.
    let is_mirrored =
        |z: &Complex<f64>| points.iter().any(|other| (other + z.conj()).norm() <= 0.1 * z.re.abs());
    let on_axis = points.iter().filter(|z| z.re.abs() <= 1e-7 * z.im.abs() || !is_mirrored(z));
    Ok(on_axis.map(|z| z.im).collect())
}

fn blocks(top: [&Split; 2], bottom: [&Split; 2]) -> Split {
    Split::above(&[&Split::beside(&top), &Split::beside(&bottom)])
}
