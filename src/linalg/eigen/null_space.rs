//! The indicators of the pattern's components, which are null vectors whatever the weights.
//! A ground leaves none.

use super::panel::{Lanes, WIDTH};
use super::{Eigensolver, Method, Pencil, Request, Spectrum, Structure};
use crate::linalg::Failure;
use crate::linalg::adjacency::Adjacency;
use crate::linalg::vector::{add_scaled, for_chunks, sum_over_chunks};

pub(super) struct NullSpace<'a> {
    structure: &'a Structure,
    pencil: Pencil<'a>,
    /// Of each component.
    masses: Vec<f64>,
    pub total_mass: f64,
}

impl<'a> NullSpace<'a> {
    pub fn new(structure: &'a Structure, pencil: Pencil<'a>) -> Self {
        let mut masses = vec![0.0; structure.nullity];
        let mut total_mass = 0.0;
        for (row, &component) in structure.component_of.iter().enumerate() {
            total_mass += pencil.mass_of(row);
            if let Some(mass) = masses.get_mut(component as usize) {
                *mass += pencil.mass_of(row);
            }
        }
        Self { structure, pencil, masses, total_mass }
    }

    /// Removes each column's mean on each component.
    pub fn deflate(&self, panel: &mut [Lanes]) {
        let (pencil, component_of) = (self.pencil, &self.structure.component_of);
        if self.masses.is_empty() {
            return;
        }
        if let [total] = self.masses[..] {
            let sum = sum_over_chunks(panel, |first, rows| {
                let mut sum = [0.0; WIDTH];
                (first..)
                    .zip(rows)
                    .for_each(|(row, lanes)| add_scaled(&mut sum, pencil.mass_of(row), lanes));
                sum
            });
            return for_chunks(panel, |_, rows| {
                rows.iter_mut().for_each(|lanes| add_scaled(lanes, -1.0 / total, &sum))
            });
        }
        let mut means = vec![[0.0; WIDTH]; self.masses.len()];
        for (row, (lanes, &component)) in panel.iter().zip(component_of).enumerate() {
            let share = pencil.mass_of(row) / self.masses[component as usize];
            add_scaled(&mut means[component as usize], share, lanes);
        }
        panel
            .iter_mut()
            .zip(component_of)
            .for_each(|(lanes, &component)| add_scaled(lanes, -1.0, &means[component as usize]));
    }

    /// The window, with the null vectors in their places. A penalty can put values below them.
    pub fn merge(
        &self,
        request: &Request<'_>,
        values: &[f64],
        column: impl Fn(usize, usize) -> f64,
    ) -> Spectrum {
        let (known, component_of) = (self.structure.nullity, &self.structure.component_of);
        let negative = values.iter().filter(|&&value| value < -request.errors[0]).count();
        let mut spectrum = Spectrum { first: request.window.start, ..Spectrum::default() };
        for index in request.window.clone() {
            if (negative..negative + known).contains(&index) {
                let (component, entry) =
                    ((index - negative) as u32, self.masses[index - negative].sqrt().recip());
                spectrum.values.push(0.0);
                spectrum.vectors.extend(
                    component_of.iter().map(|&own| if own == component { entry } else { 0.0 }),
                );
            } else {
                let index = if index < negative { index } else { index - known };
                spectrum.values.push(values[index]);
                spectrum.vectors.extend((0..component_of.len()).map(|row| column(index, row)));
            }
        }
        spectrum
    }

    /// Where nearly every row is isolated there is no room for a block, and the other rows make
    /// a small dense problem.
    pub fn solve_touched_rows(&self, request: &Request<'_>) -> Result<Spectrum, Failure> {
        let (pattern, n) = (&self.structure.pattern, self.structure.pattern.order());
        let touched: Vec<u32> =
            (0..n as u32).filter(|&row| !pattern.slots(row as usize).is_empty()).collect();
        let place = |row: u32| touched.binary_search(&row).ok();
        let ends = pattern
            .ends
            .iter()
            .map(|ends| ends.map(|row| place(row).unwrap_or(0) as u32))
            .collect();
        let small = Structure::new(Adjacency::new(touched.len(), ends), Method::Dense);
        let mass: Vec<f64> = touched.iter().map(|&row| self.pencil.mass_of(row as usize)).collect();
        let (pencil, rest) =
            (Pencil { mass: Some(&mass), ..self.pencil }, small.nullity..touched.len());
        let found = Eigensolver::default().solve_dense(&small, pencil, rest.clone())?;
        let column = |index: usize, row: usize| {
            place(row as u32).map_or(0.0, |row| found.vector(rest.start + index)[row])
        };
        Ok(self.merge(request, &found.values, column))
    }
}
