//! LOBPCG (Knyazev, 2001), warm-started from the last solve. The null vectors of the pattern's
//! components are known, so the block holds only what comes after them, and a few guard vectors.

use std::sync::Arc;

use super::null_space::NullSpace;
use super::panel::{Lanes, Panel, Product, Tile, WIDTH, combine, laplacian_times, products};
use super::preconditioner::Preconditioner;
use super::rayleigh_ritz::RayleighRitz;
use super::{Pencil, Request, Spectrum, Structure};
use crate::linalg::Failure;
use crate::linalg::vector::{add_product, scrambled, sum_over_chunks, times, vectorized};

const MAX_ITERATIONS: usize = 5000;
/// Rows times vectors, of which the solver keeps eight copies.
const MAX_BLOCK_ENTRIES: usize = 1 << 28;
const MAX_VECTORS: usize = 512;

/// The last solve's vectors and preconditioner.
#[derive(Default, Clone)]
pub(crate) struct WarmStart {
    x: Vec<Panel>,
    values: Vec<f64>,
    preconditioner: Option<Arc<Preconditioner>>,
}

#[derive(Default)]
pub(super) struct Buffers {
    by_slot: Vec<f64>,
    /// The weights of the last solve.
    previous: Vec<f64>,
    x_images: Vec<Panel>,
    corrections: Vec<Panel>,
    correction_images: Vec<Panel>,
    momenta: Vec<Panel>,
    momentum_images: Vec<Panel>,
    spare: Vec<Panel>,
    front: Vec<Lanes>,

    ritz: RayleighRitz,
}

struct Iteration<'a> {
    structure: &'a Structure,
    pencil: Pencil<'a>,
    warm: &'a mut WarmStart,
    buffers: &'a mut Buffers,
    null_space: NullSpace<'a>,
    has_momenta: bool,
    /// The length below which a residual is rounding.
    noise: f64,
}

pub(super) fn solve(
    structure: &Structure,
    pencil: Pencil<'_>,
    request: &Request<'_>,
    warm: &mut WarmStart,
    buffers: &mut Buffers,
) -> Result<Spectrum, Failure> {
    let (order, known) = (structure.pattern.order(), structure.nullity);
    let wanted = request.window.end.max(request.focus.end + 2).saturating_sub(known);
    let vectors = wanted.next_multiple_of(WIDTH).max(WIDTH);
    let kept = request.window.len().max(vectors);
    if vectors > MAX_VECTORS || kept * order > MAX_BLOCK_ENTRIES {
        return Err(Failure::TooManyEigenpairs { wanted: request.window.end, order });
    }
    let null_space = NullSpace::new(structure, pencil);
    if vectors > order - known && known > 0 {
        return null_space.solve_touched_rows(request);
    }
    let mut iteration =
        Iteration { structure, pencil, warm, buffers, null_space, has_momenta: false, noise: 0.0 };
    let outcome =
        iteration.converge(vectors / WIDTH, request).map(|()| iteration.spectrum(request));
    if outcome.is_err() {
        *warm = WarmStart::default();
    }
    buffers.previous.clear();
    buffers.previous.extend_from_slice(pencil.weights);
    outcome
}

impl Iteration<'_> {
    fn converge(&mut self, panels: usize, request: &Request<'_>) -> Result<(), Failure> {
        let cold = self.warm.x.len() < panels;
        self.begin(panels)?;
        let mut fresh = self.renew_preconditioner(cold, false);
        let (mut previous_fall, mut age) = (vec![0.0; WIDTH * panels], 0);
        for count in 0..MAX_ITERATIONS {
            if (request.stop)() {
                return Err(Failure::Stopped);
            }
            let before = self.warm.values.clone();
            if self.correct(count == 0 && !cold) >= self.watched(request) && (count > 0 || cold) {
                return Ok(());
            }
            self.advance()?;
            let fall: Vec<f64> =
                before.iter().zip(&self.warm.values).map(|(old, new)| (old - new).abs()).collect();
            let jacobi =
                self.warm.preconditioner.as_ref().is_some_and(|inverse| inverse.is_jacobi());
            age += 1;
            if age > usize::from(cold) + 3 * usize::from(jacobi)
                && self.is_accurate(request, &fall, &previous_fall, jacobi)
            {
                return Ok(());
            }
            previous_fall = fall;
            let due = if jacobi { count % 16 == 15 } else { (!fresh && count >= 3) || count == 24 };
            if due && self.renew_preconditioner(false, true) {
                (fresh, age) = (true, 0);
            }
        }
        Err(Failure::NoConvergence("the block eigensolver"))
    }

    /// Sizes the buffers, fills missing panels at random, and turns the block into Ritz vectors.
    fn begin(&mut self, panels: usize) -> Result<(), Failure> {
        let (pattern, buffers) = (&self.structure.pattern, &mut *self.buffers);
        let n = pattern.order();
        buffers.by_slot.clear();
        buffers
            .by_slot
            .extend(pattern.pairs.iter().map(|&pair| self.pencil.weights[pair as usize]));
        let diagonal = |row: usize| {
            let degree: f64 = buffers.by_slot[pattern.slots(row)].iter().sum();
            (degree + self.structure.ground) / self.pencil.mass_of(row)
        };
        self.noise = 100.0 * f64::EPSILON * (0..n).map(diagonal).fold(0.0, f64::max);
        let Buffers {
            x_images,
            corrections,
            correction_images,
            momenta,
            momentum_images,
            spare,
            ..
        } = buffers;
        for block in [x_images, corrections, correction_images, momenta, momentum_images, spare] {
            block.resize_with(panels, || vec![[0.0; WIDTH]; n]);
        }
        self.warm.x.truncate(panels);
        // Warm vectors that no longer span a block are replaced in a second attempt.
        for _ in 0..2 {
            for panel in self.warm.x.len()..panels {
                let row = |row: usize| -> Lanes {
                    let (key, factor) =
                        ((panel * n + row) * WIDTH, self.pencil.mass_of(row).sqrt().recip());
                    std::array::from_fn(|lane| factor * scrambled((key + lane) as u64))
                };
                self.warm.x.push((0..n).map(row).collect());
            }
            self.warm.x.iter_mut().for_each(|panel| self.null_space.deflate(panel));
            self.multiply_x();
            let (x, buffers) = (&mut self.warm.x, &mut *self.buffers);
            if buffers.ritz.solve(
                &borrowed(&[x]),
                &borrowed(&[&buffers.x_images]),
                self.pencil.mass,
                WIDTH * panels,
            )? {
                mix(&mut buffers.spare, None, &borrowed(&[x]), 0, &buffers.ritz);
                std::mem::swap(x, &mut buffers.spare);
                self.warm.values.clone_from(&buffers.ritz.values);
                self.multiply_x();
                return Ok(());
            }
            self.warm.x.clear();
        }
        Err(Failure::NoConvergence("the block eigensolver's start"))
    }

    fn multiply_x(&mut self) {
        for (panel, image) in self.warm.x.iter().zip(&mut self.buffers.x_images) {
            laplacian_times(self.structure, &self.buffers.by_slot, panel, image);
        }
    }

    /// Builds a new preconditioner where the old one no longer fits. Returns whether it did.
    fn renew_preconditioner(&mut self, cold: bool, slow: bool) -> bool {
        let floor = self.pencil.floor(self.structure);
        let top = self.warm.values.last().map_or(0.0, |top| (top - floor).abs());
        let (shift, weights) = (if cold { 0.0 } else { 0.02 * top }, self.pencil.weights);
        let mut strong = self.structure.has_narrow_front;
        if let Some(old) = &self.warm.preconditioner {
            let far = |factor: f64| {
                old.weights
                    .iter()
                    .zip(weights)
                    .any(|(&old, &new)| new > factor * old || old > factor * new.max(0.0))
            };
            let total_mass: f64 = self.null_space.total_mass;
            strong = !old.is_jacobi()
                || (slow && top * total_mass < 0.05 * self.buffers.by_slot.iter().sum::<f64>());
            let outdated = match (old.is_jacobi(), slow) {
                (true, _) => strong || !slow,
                (false, true) => far(1.5) || old.shift > 10.0 * shift || old.shift < 1e-3 * shift,
                (false, false)
                    if self.structure.has_dear_factor && !self.buffers.previous.is_empty() =>
                {
                    false
                }
                // An old factor hides the low eigenvalues that appear where edges have vanished.
                (false, false) => far(if self.buffers.previous.is_empty() { 3.0 } else { 30.0 }),
            };
            if !outdated {
                return false;
            }
        }
        self.warm.preconditioner = None;
        self.warm.preconditioner =
            Some(Arc::new(Preconditioner::new(self.structure, self.pencil, shift, strong)));
        true
    }

    /// Sets the corrections to the preconditioned residuals, orthogonal to the block. Returns how
    /// many vectors, from the first, are exact to rounding.
    fn correct(&mut self, scout: bool) -> usize {
        let (mut spare, mut exact) = (std::mem::take(&mut self.buffers.spare), 0);
        let pencil = self.pencil;
        for (index, panel) in spare.iter_mut().enumerate() {
            let squares = self.write_residuals(index, panel);
            // A residual that is only rounding would stir up the vectors of a repeated eigenvalue.
            for lane in (0..WIDTH).filter(|&lane| squares[lane] <= self.noise * self.noise) {
                panel.iter_mut().for_each(|lanes| lanes[lane] = 0.0);
                exact += usize::from(exact == index * WIDTH + lane);
            }
            if scout && index + 1 == self.warm.x.len() {
                self.scout(panel);
            }
            if let Some(preconditioner) = &self.warm.preconditioner {
                preconditioner.apply(self.structure, panel, &mut self.buffers.front);
            }
            self.null_space.deflate(panel);
        }
        let (x, buffers) = (&self.warm.x, &mut *self.buffers);
        for ((panel, correction), image) in
            spare.iter().zip(&mut buffers.corrections).zip(&mut buffers.correction_images)
        {
            let overlaps: Vec<_> =
                x.iter().map(|left| Product { left, weights: pencil.mass, right: panel }).collect();
            let negated = products(&overlaps)
                .into_iter()
                .map(|tile| tile.map(|lanes| lanes.map(|entry| -entry)));
            let terms: Vec<(&[Lanes], Tile)> =
                x.iter().map(|panel| &panel[..]).zip(negated).collect();
            combine(correction, Some(panel), &terms);
            // What is left of a converged lane is rounding, which may lie along a null vector.
            self.null_space.deflate(correction);
            laplacian_times(self.structure, &buffers.by_slot, correction, image);
        }
        buffers.spare = spare;
        exact
    }

    /// Returns the squared length of each residual.
    fn write_residuals(&self, index: usize, panel: &mut [Lanes]) -> Lanes {
        let (x, image, pencil) = (&self.warm.x[index], &self.buffers.x_images[index], self.pencil);
        let values: Lanes = std::array::from_fn(|lane| -self.warm.values[index * WIDTH + lane]);
        sum_over_chunks(panel, |first, rows| {
            vectorized(
                #[inline(always)]
                || {
                    let mut squares = [0.0; WIDTH];
                    for (row, residual) in (first..).zip(rows) {
                        *residual = image[row];
                        add_product(residual, &times(pencil.mass_of(row), &values), &x[row]);
                        add_product(
                            &mut squares,
                            residual,
                            &times(pencil.mass_of(row).recip(), residual),
                        );
                    }
                    squares
                },
            )
        })
    }

    /// An eigenvalue that comes down from above lives where weights fell, and may be orthogonal
    /// to every residual. The last guard vector's lane looks there instead.
    fn scout(&self, residuals: &mut [Lanes]) {
        let Some(preconditioner) = &self.warm.preconditioner else { return };
        let previous = if self.buffers.previous.is_empty() {
            &preconditioner.weights
        } else {
            &self.buffers.previous
        };
        residuals.iter_mut().for_each(|lanes| lanes[WIDTH - 1] *= 1e-6);
        let changes = previous.iter().zip(self.pencil.weights).zip(&self.structure.pattern.ends);
        for ((old, new), &[i, j]) in changes.filter(|((old, new), _)| **new < 0.9 * **old) {
            let push = (old - new) * (scrambled(i.into()) - scrambled(j.into()));
            residuals[i as usize][WIDTH - 1] += push;
            residuals[j as usize][WIDTH - 1] -= push;
        }
    }

    /// Moves to the best vectors in the span of the block, the corrections and the last moves.
    fn advance(&mut self) -> Result<(), Failure> {
        let Buffers {
            x_images,
            corrections,
            correction_images,
            momenta,
            momentum_images,
            spare,
            ritz,
            ..
        } = self.buffers;
        let (x, blocks) = (&mut self.warm.x, 2 + usize::from(self.has_momenta));
        let panels = x.len();
        let basis = borrowed(&[&*x, &*corrections, &*momenta][..blocks]);
        let images = borrowed(&[&*x_images, &*correction_images, &*momentum_images][..blocks]);
        if !ritz.solve(&basis, &images, self.pencil.mass, WIDTH * panels)? {
            return Err(Failure::NoConvergence("the block eigensolver"));
        }
        mix(spare, None, &basis[panels..], panels, ritz);
        std::mem::swap(momenta, spare);
        momenta.iter_mut().for_each(|panel| self.null_space.deflate(panel));
        let images = borrowed(&[&*correction_images, &*momentum_images][..blocks - 1]);
        mix(spare, None, &images, panels, ritz);
        std::mem::swap(momentum_images, spare);
        mix(spare, Some(momenta), &borrowed(&[x]), 0, ritz);
        std::mem::swap(x, spare);
        self.warm.values.clone_from(&ritz.values);
        self.has_momenta = true;
        self.multiply_x();
        Ok(())
    }

    /// How many vectors of the block must settle: the window, and one past the focus.
    fn watched(&self, request: &Request<'_>) -> usize {
        let end = (request.focus.end + 1).max(request.window.end);
        end.saturating_sub(self.structure.nullity).min(self.warm.values.len() - 1)
    }

    /// Takes what is left of each value's error as the rest of a geometric series of its falls.
    fn is_accurate(
        &self,
        request: &Request<'_>,
        fall: &[f64],
        previous_fall: &[f64],
        jacobi: bool,
    ) -> bool {
        let (known, values) = (self.structure.nullity, &self.warm.values);
        let value = |index: usize| index.checked_sub(known).map_or(0.0, |index| values[index]);
        let focus = &request.focus;
        let gap = (focus.start + 1..focus.end)
            .map(|index| value(index) - value(index - 1))
            .fold(f64::INFINITY, f64::min);
        let rounding = 200.0 * f64::EPSILON * values[values.len() - 1].abs();
        let allowed =
            (request.gap_share * gap).min(request.errors[1]).max(request.errors[0]).max(rounding);
        (0..self.watched(request)).all(|index| {
            let away = (value(focus.start) - values[index])
                .max(values[index] - value(focus.end - 1))
                .max(0.0);
            let ratio =
                if previous_fall[index] > 0.0 { fall[index] / previous_fall[index] } else { 0.5 };
            let ratio = if jacobi { ratio.clamp(0.9, 0.99) } else { ratio.clamp(0.15, 0.9) };
            fall[index] <= rounding || fall[index] * ratio / (1.0 - ratio) <= allowed + 0.01 * away
        })
    }

    fn spectrum(&self, request: &Request<'_>) -> Spectrum {
        let column = |index: usize, row: usize| self.warm.x[index / WIDTH][row][index % WIDTH];
        self.null_space.merge(request, &self.warm.values, column)
    }
}

fn borrowed<'a>(blocks: &[&'a Vec<Panel>]) -> Vec<&'a Panel> {
    blocks.iter().flat_map(|block| block.iter()).collect()
}

/// Writes what `sources`, which begin at panel `first` of the basis, give to the Ritz vectors.
fn mix(
    targets: &mut [Panel],
    base: Option<&[Panel]>,
    sources: &[&Panel],
    first: usize,
    ritz: &RayleighRitz,
) {
    for (index, target) in targets.iter_mut().enumerate() {
        let terms: Vec<_> = (first..)
            .zip(sources)
            .map(|(source, panel)| (&panel[..], ritz.tile(source, index)))
            .collect();
        combine(target, base.map(|base| &base[index][..]), &terms);
    }
}
