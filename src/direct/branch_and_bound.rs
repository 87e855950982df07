//! The least F over all z, by branch and bound.
//!
//! F² − |z|² is the least of functions that are affine in z, so it is concave. On a box with sides
//! a and b that gives F² ≥ (its least value at a corner) − (a² + b²)/4. A minimizer is z = uᴴAu,
//! so the box around A's numerical range holds them all.
//!
//! For the unstable modes that box is cut off at the imaginary axis. Outside the unit circle its sides
//! are the radius r and the angle, along which F² curves by 2rw at most, for the numerical radius w.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use nalgebra::Complex;

use crate::linalg::decompose::{hermitian_values, singular_values};
use crate::linalg::split::Split;
use crate::nearness::{Error, Workspace};
use crate::systems::{Mode, Time, poles};

/// A box is left alone once its bound is within this share of the best F: half of what `exact` allows.
const PRECISION: f64 = 5e-10;
/// Decompositions times the cube of the order: a few seconds.
const WORK: f64 = 1.5e9;

#[derive(Clone, Copy)]
struct Cell {
    low: Complex<f64>,
    high: Complex<f64>,
    /// F at the corners: along the real axis first.
    corners: [f64; 4],
}

impl Cell {
    fn bound(&self) -> f64 {
        let least = self.corners.iter().copied().fold(f64::INFINITY, f64::min);
        least * least - (self.high - self.low).norm_sqr() / 4.0
    }
}

impl Ord for Cell {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound().total_cmp(&self.bound())
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell {}

struct Cover<'a> {
    pair: &'a Split,
    unstable: Option<Time>,
    /// Outside the unit circle, the length that the boxes give a radian.
    radian: Option<f64>,
    workspace: &'a mut Workspace,
    /// Local minima, the lowest first.
    modes: Vec<Mode>,
    /// They cover the numerical range, with the lowest bound first.
    cells: BinaryHeap<Cell>,
}

/// Local minima of F, the lowest first, and a proved lower bound on all of F.
/// With a kind of time, only the modes that are not stable in it count.
pub(crate) fn minimize(
    pair: &Split,
    unstable: Option<Time>,
    workspace: &mut Workspace,
) -> Result<(Vec<Mode>, f64), Error> {
    let affordable = (WORK / (pair.columns() as f64 + 8.0).powi(3)).clamp(60.0, 200_000.0) as usize;
    let mut cover = Cover {
        pair,
        unstable,
        radian: None,
        workspace,
        modes: Vec::new(),
        cells: BinaryHeap::new(),
    };
    match cover.descend_from_poles(affordable / 4).and_then(|()| cover.divide(affordable / 2)) {
        Err(Error::Stopped) if !cover.modes.is_empty() => {}
        outcome => outcome?,
    }
    Ok((cover.modes, cover.cells.peek().map_or(0.0, |cell| cell.bound().max(0.0).sqrt())))
}

impl Cover<'_> {
    /// Halves the weakest box, until none can hold a lower value.
    fn divide(&mut self, cuts: usize) -> Result<(), Error> {
        let whole = self.whole()?;
        self.cells.push(whole);
        for _ in 0..cuts {
            let rounding = f64::EPSILON * self.pair.norm();
            let enough = (self.modes[0].value() * (1.0 - PRECISION) - rounding).max(0.0);
            let open = self.cells.peek().filter(|cell| cell.bound().max(0.0) < enough * enough);
            let Some(&cell) = open else { break };
            let halves = self.halves(&cell)?;
            self.cells.pop();
            self.cells.extend(halves);
        }
        Ok(())
    }

    fn sample(&mut self, z: Complex<f64>) -> Result<f64, Error> {
        self.workspace.check_stop()?;
        self.workspace.count_eigensolves(1);
        Ok(singular_values(&self.pair.clone().shifted(z))?.pop().unwrap_or(0.0))
    }

    /// F at a corner, after following it downhill if that is a new record.
    fn value(&mut self, corner: Complex<f64>) -> Result<f64, Error> {
        let z =
            self.radian.map_or(corner, |radian| Complex::from_polar(corner.re, corner.im / radian));
        let value = self.sample(z)?;
        if value < self.modes[0].value() * (1.0 - PRECISION) - 4.0 * f64::EPSILON * self.pair.norm()
        {
            self.descend(z)?;
        }
        Ok(value)
    }

    fn descend(&mut self, z: Complex<f64>) -> Result<(), Error> {
        let mode = Mode::settled(self.pair, z, self.unstable, self.workspace)?;
        let is_same = |known: &Mode| {
            (known.z - mode.z).norm() <= 1e-5 * self.pair.norm()
                && known.value() <= mode.value() * (1.0 + PRECISION)
        };
        if !self.modes.iter().any(is_same) {
            self.modes
                .insert(self.modes.partition_point(|known| known.value() <= mode.value()), mode);
        }
        Ok(())
    }

    /// A descent takes about eight decompositions, so only the most promising poles get one.
    fn descend_from_poles(&mut self, affordable: usize) -> Result<(), Error> {
        let mut ranked = Vec::new();
        for z in poles(self.pair)? {
            let stable = self.unstable.filter(|time| time.depth(z) > 0.0);
            let z = stable.map_or(z, |time| time.point(time.frequency(z)));
            ranked.push((self.sample(z)?, z));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked
            .into_iter()
            .take((affordable / 16).clamp(2, 24))
            .try_for_each(|(_, z)| self.descend(z))
    }

    fn whole(&mut self) -> Result<Cell, Error> {
        let matrix = self.pair.column_range(0..self.pair.rows());
        let range = |part: Split| {
            let values = hermitian_values(&part.adjoint().plus(1.0, &part).scaled(0.5))?;
            Ok::<_, Error>((values[0], values[values.len() - 1]))
        };
        let (real, imaginary) = (range(matrix.clone())?, range(matrix.times_complex(-Complex::I))?);
        // For a real pair, F is the same at z and at its conjugate.
        let mut low = Complex::new(real.0, if self.pair.im.is_none() { 0.0 } else { imaginary.0 });
        let mut high = Complex::new(real.1, imaginary.1.max(low.im));
        match self.unstable {
            None => {}
            Some(Time::Continuous) => (low.re, high.re) = (low.re.max(0.0), high.re.max(0.0)),
            Some(Time::Discrete) => {
                let radius = (-real.0).max(real.1).hypot((-imaginary.0).max(imaginary.1)).max(1.0);
                let half_turn = std::f64::consts::PI * *self.radian.insert(radius);
                low = Complex::new(1.0, if self.pair.im.is_none() { 0.0 } else { -half_turn });
                high = Complex::new(radius, half_turn);
            }
        }
        let mut corners = [0.0; 4];
        for (corner, z) in corners.iter_mut().zip([
            low,
            Complex::new(high.re, low.im),
            Complex::new(low.re, high.im),
            high,
        ]) {
            *corner = self.value(z)?;
        }
        Ok(Cell { low, high, corners })
    }

    /// Cuts the longer side.
    fn halves(
        &mut self,
        &Cell { low, high, corners: [a, b, c, d] }: &Cell,
    ) -> Result<[Cell; 2], Error> {
        let (middle, across) = ((low + high) / 2.0, (high - low).re >= (high - low).im);
        let (from, to) = match across {
            true => (Complex::new(middle.re, low.im), Complex::new(middle.re, high.im)),
            false => (Complex::new(low.re, middle.im), Complex::new(high.re, middle.im)),
        };
        let (first, second) = (self.value(from)?, self.value(to)?);
        let corners = if across {
            [[a, first, c, second], [first, b, second, d]]
        } else {
            [[a, b, first, second], [first, second, c, d]]
        };
        Ok([
            Cell { low, high: to, corners: corners[0] },
            Cell { low: from, high, corners: corners[1] },
        ])
    }
}
