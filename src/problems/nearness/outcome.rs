//! A solution of a [`Nearness`], as matrices and words.

use nalgebra::{Complex, DMatrix};

use super::Nearness;
use crate::linalg::decompose::unitary_factor;
use crate::linalg::split::Split;
use crate::nearness::{Error, Solution, Status};
use crate::spectral::{Matrix, WarmStart};
use crate::structures::{Layout, closed_loop};
use crate::systems::{INFINITE_FREQUENCY, Transfer};

/// Rounding gets a note where it can change the distance by more than this share.
const NOTABLE_ROUNDING: f64 = 1e-6;

impl Nearness {
    /// The changed matrix of a solution of this problem, if it has a witness.
    ///
    /// It is sparse if the input is. A change BΔC of a sparse input, or an unstructured one of
    /// over a million entries, is kept in its [`factors`](Matrix::factors).
    /// A loop that the change leaves ill-posed has none.
    pub fn changed(&self, solution: &Solution) -> Option<Matrix> {
        let changed = self.layout.changed(self.variables(solution)?);
        let Some(states) = self.layout.reach.states else { return Some(changed) };
        closed_loop(&changed, states).ok()?.filter(|_| !self.is_ill_posed(solution))
    }

    fn is_ill_posed(&self, solution: &Solution) -> bool {
        let is_infinite = matches!(solution.certificate.as_deref(), Some([_, im]) if im.abs() >= INFINITE_FREQUENCY);
        self.layout.reach.states.is_some() && is_infinite
    }

    /// The change Δ itself. For a change BΔC it has the shape of Δ.
    pub fn change(&self, solution: &Solution) -> Option<Matrix> {
        self.variables(solution).map(|x| self.layout.change(x))
    }

    /// The certificate of [`Unstable`](crate::targets::Unstable) or
    /// [`Uncontrollable`](crate::targets::Uncontrollable): the eigenvalue on the boundary, or the
    /// mode that cannot be controlled. For an input that is not stable it is an eigenvalue outside.
    /// For [`Abscissa`](crate::targets::Abscissa) it is the outermost one.
    pub fn eigenvalue(&self, solution: &Solution) -> Option<Complex<f64>> {
        let [re, im] =
            solution.certificate.as_deref().filter(|_| self.target.traits().names_eigenvalue)?
        else {
            return None;
        };
        (!self.is_ill_posed(solution)).then(|| Complex::new(*re, *im) * self.layout.scale)
    }

    /// The certificate of [`Stable`](crate::targets::Stable): an orthogonal or unitary Q for which
    /// QᴴXQ is quasi-triangular with stable blocks, X being the changed matrix.
    pub fn basis(&self, solution: &Solution) -> Option<DMatrix<Complex<f64>>> {
        let order = self.layout.input.shape().0;
        let (real, rest) = solution.certificate.as_ref()?.split_at_checked(order * order)?;
        let imaginary = if rest.len() == real.len() { rest } else { &[] };
        let entry = |(index, &re): (usize, &f64)| {
            Complex::new(re, imaginary.get(index).copied().unwrap_or(0.0))
        };
        let basis = DMatrix::from_iterator(order, order, real.iter().enumerate().map(entry));
        let Some((units, _)) = &self.layout.units else { return Some(basis) };
        // The leading columns span the same spaces in the input's units.
        let spans = basis.map_with_location(|i, _, entry| entry * units.0[i]);
        Some(unitary_factor(&Split::from(&spans)).to_complex())
    }

    /// What the user should know beside this solution, such as where rounding limits it.
    pub fn notes(&self, solution: &Solution) -> Vec<String> {
        let mut notes = self.notes.clone();
        let Some(surveyed) = self.surveyed() else { return notes };
        notes.extend(surveyed.survey.notes.iter().cloned());
        if self.is_ill_posed(solution) {
            notes.push("this change leaves the loop ill-posed: I - DΔ is singular, and an eigenvalue is infinite".into());
        }
        let blur = surveyed.rounding / surveyed.initial;
        if blur > NOTABLE_ROUNDING
            && solution.distance.is_some()
            && solution.status != Status::AlreadyAmbiguous
            && self.mended + self.layout.forced_size == 0.0
        {
            notes.push(format!(
                "rounding the matrix's entries can change this distance by a relative {blur:.0e}"
            ));
        }
        notes
    }

    /// The least complex change within the reach that makes z an eigenvalue, as a bound on a size.
    pub(crate) fn least_change_at(&self, z: Complex<f64>) -> Result<f64, Error> {
        let Layout { seen, reach, scale, .. } = &*self.layout;
        if reach.is_empty() {
            return Ok(f64::MAX);
        }
        let response =
            Transfer::new(seen, z / scale, reach)?.modes(1, 1e-2, &mut WarmStart::new())?;
        Ok(response[0].value * reach.least_weight() * scale)
    }

    /// Whether that bound is attained.
    pub(crate) fn allows_every_complex_change(&self) -> bool {
        self.layout.reach.is_full() && self.layout.reach.is_complex()
    }

    fn variables<'s>(&self, solution: &'s Solution) -> Option<&'s [f64]> {
        // A stored solution may come before any solve, and factors need the survey's directions.
        if self.layout.is_factored() {
            self.survey(&crate::Workspace::new()).ok()?;
        }
        solution.witness.as_deref().filter(|x| x.len() == self.layout.dimension)
    }
}
