//! The nearest stable block of order 1 or 2.
//!
//! A real block is tI + wJ + S, with J the quarter turn and S symmetric without trace. If r is the
//! size of S, its eigenvalues are t ± √(r² − w²), and distances are those between points (t, w, r).
//! The stable points are bounded by a few cones and a hyperboloid, so the nearest is among the
//! projections onto those and onto the curves where they meet.

use nalgebra::{Complex, Matrix2};

use crate::targets::Time;

pub(super) fn nearest_eigenvalue(time: Time, z: Complex<f64>) -> Complex<f64> {
    if time.depth(z) >= 0.0 {
        z
    } else if time == Time::Continuous {
        Complex::new(0.0, z.im)
    } else {
        z / z.norm()
    }
}

pub(super) fn nearest_block(time: Time, block: Matrix2<f64>) -> Matrix2<f64> {
    let (t, w) = (0.5 * (block.m11 + block.m22), 0.5 * (block.m12 - block.m21));
    let (p, q) = (0.5 * (block.m11 - block.m22), 0.5 * (block.m12 + block.m21));
    let point = [t, w.abs(), p.hypot(q)];
    if is_stable(time, point, 0.0) {
        return block;
    }
    let distance =
        |other: &[f64; 3]| (0..3).map(|axis| (other[axis] - point[axis]).powi(2)).sum::<f64>();
    // Candidates lie on the boundary, on either side of it by rounding.
    let stable =
        candidates(time, point).into_iter().filter(|&candidate| is_stable(time, candidate, 1e-14));
    let [t, spin, r] =
        stable.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default();
    let (w, [p, q]) = (spin.copysign(w), direction(p, q).map(|share| share * r));
    Matrix2::new(t + p, q + w, q - w, t - p)
}

fn is_stable(time: Time, [t, w, r]: [f64; 3], slack: f64) -> bool {
    let slack = slack * (t.abs() + w + r + if time == Time::Discrete { 1.0 } else { 0.0 });
    // Outside the cone around a real point c, det(B − cI) is negative.
    let inside = |centre: f64| r <= (t - centre).hypot(w) + slack;
    match time {
        Time::Continuous => t <= slack && inside(0.0),
        Time::Discrete => inside(1.0) && inside(-1.0) && t.hypot(w) <= r.hypot(1.0) + slack,
    }
}

fn candidates(time: Time, [t, w, r]: [f64; 3]) -> Vec<[f64; 3]> {
    let simple = |eigenvalue: f64| {
        let (radius, [x, y]) =
            (0.5 * ((t - eigenvalue).hypot(w) + r), direction(t - eigenvalue, w));
        [eigenvalue + x * radius, y * radius, radius]
    };
    let double = |eigenvalue: f64| [eigenvalue, 0.5 * (w + r), 0.5 * (w + r)];
    if time == Time::Continuous {
        return vec![[0.0, w, r], simple(0.0), double(0.0)];
    }
    let (size, [x, y]) = (onto_hyperbola(t.hypot(w), r), direction(t, w));
    let on_circle = [x * size.hypot(1.0), y * size.hypot(1.0), size];
    let spin = onto_hyperbola(r, w);
    let both_signs = [0.0, spin, spin.hypot(1.0)];
    vec![on_circle, simple(1.0), simple(-1.0), double(1.0), double(-1.0), both_signs]
}

/// The unit vector along (x, y), or any where that is 0.
fn direction(x: f64, y: f64) -> [f64; 2] {
    let length = x.hypot(y);
    if length > 0.0 { [x / length, y / length] } else { [0.0, 1.0] }
}

/// The s ≥ 0 whose point (√(1 + s²), s) is nearest to (a, b). The slope of the distance is convex
/// in s, so Newton's method from the right cannot overshoot.
fn onto_hyperbola(a: f64, b: f64) -> f64 {
    let mut s = 0.5 * (a + b);
    for _ in 0..100 {
        let root = s.hypot(1.0);
        let next = s - (2.0 * s - b - a * s / root) / (2.0 - a / root.powi(3));
        if next.is_nan() || next >= s {
            break;
        }
        s = next.max(0.0);
    }
    s
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::vector::scrambled;

    fn depth(time: Time, block: Matrix2<f64>) -> f64 {
        let root = Complex::from(0.25 * block.trace().powi(2) - block.determinant()).sqrt();
        [root, -root]
            .map(|root| time.depth(root + 0.5 * block.trace()))
            .into_iter()
            .fold(1.0, f64::min)
    }

    #[test]
    fn no_random_stable_block_is_nearer() {
        let random = |seed: u64| Matrix2::from_fn(|i, j| scrambled(4 * seed + (2 * i + j) as u64));
        for (seed, time) in (0..200).zip([Time::Continuous, Time::Discrete].into_iter().cycle()) {
            let block = random(seed) * (1.0 + (seed % 7) as f64);
            let nearest = nearest_block(time, block);
            assert!(depth(time, nearest) > -1e-6);
            for (trial, size) in (1000..2500).zip([0.01, 0.3, 3.0].into_iter().cycle()) {
                let other = nearest + random(trial) * size;
                assert!(
                    depth(time, other) < 0.0 || (other - block).norm() >= (nearest - block).norm()
                );
            }
        }
    }
}
