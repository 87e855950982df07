//! The problems on a matrix.

use std::path::PathBuf;

use nearflow::Solver;
use nearflow::nalgebra::{Complex, DMatrix};
use nearflow::nalgebra_sparse::{CooMatrix, CsrMatrix};
use nearflow::options::{Operand, Question, Task, Ties, Witness};
use nearflow::problems::Covariance;
use nearflow::report::MatrixReport;
use nearflow::spectral;
use nearflow::structures::Limit;
use nearflow::systems::System;
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;

use crate::options::Options;
use crate::report::Report;
use crate::solve::{failure, json};
use crate::{bad_input, job};

/// Its shape, whether it is complex, the little-endian values, and for a sparse matrix the row and
/// the column of each. A dense one goes by columns.
type Packed = ((usize, usize), bool, Vec<u8>, Option<Vec<u8>>);

/// The matrix, its two factors, and the A, B, C and D of its system.
type PackedWitness = (Packed, Option<[Packed; 2]>, Option<[Packed; 4]>);

/// The JSON, the notes, the witnesses, the basis, where each column of the matrix was given, if any
/// moved, and the report.
type Outcome =
    (String, Vec<String>, Vec<Option<PackedWitness>>, Option<Packed>, Vec<usize>, Report);

/// Those of the rows and of the columns.
type Labels = [Vec<String>; 2];

#[pyclass(frozen, module = "nearflow._core")]
pub struct Matrix(Operand);

#[pymethods]
impl Matrix {
    /// `values` goes by columns, and has each real part before its imaginary part if `complex`.
    #[staticmethod]
    fn dense(
        py: Python<'_>,
        shape: (usize, usize),
        values: PyBuffer<f64>,
        complex: bool,
        labels: Labels,
    ) -> PyResult<Self> {
        let entries = numbers(&values.to_vec(py)?, complex);
        if shape.0.checked_mul(shape.1) != Some(entries.len()) {
            return Err(bad_input("the entries do not fill the shape"));
        }
        Ok(Self(Operand::Matrix((&DMatrix::from_vec(shape.0, shape.1, entries)).into(), labels)))
    }

    #[staticmethod]
    fn sparse(
        py: Python<'_>,
        shape: (usize, usize),
        rows: PyBuffer<usize>,
        columns: PyBuffer<usize>,
        values: PyBuffer<f64>,
        complex: bool,
    ) -> PyResult<Self> {
        const MAX_ORDER: usize = 100_000_000;
        if shape.0.max(shape.1) > MAX_ORDER {
            return Err(bad_input("a sparse matrix may have 100 million rows and columns at most"));
        }
        let entries = numbers(&values.to_vec(py)?, complex);
        let listed = CooMatrix::try_from_triplets(
            shape.0,
            shape.1,
            rows.to_vec(py)?,
            columns.to_vec(py)?,
            entries,
        );
        let matrix = CsrMatrix::from(&listed.map_err(bad_input)?);
        Ok(Self(Operand::Matrix((&matrix).into(), Labels::default())))
    }

    #[staticmethod]
    fn file(path: PathBuf) -> Self {
        Self(Operand::File(path))
    }

    /// `parts` are A, B, C and D.
    #[staticmethod]
    fn system(
        parts: [Bound<'_, Self>; 4],
        sample_time: f64,
        states: Vec<String>,
    ) -> PyResult<Self> {
        let [a, b, c, d] = parts.map(|part| match &part.get().0 {
            Operand::Matrix(matrix, _) => Ok(matrix.clone()),
            _ => Err(bad_input("the parts of a system must be matrices")),
        });
        let system = System::new(a?, b?, c?, d?).map_err(bad_input)?;
        Ok(Self(Operand::System(system.sampled(sample_time), states)))
    }
}

fn numbers(values: &[f64], complex: bool) -> Vec<Complex<f64>> {
    match complex {
        true => values.as_chunks().0.iter().map(|&[re, im]| Complex::new(re, im)).collect(),
        false => values.iter().copied().map(Complex::from).collect(),
    }
}

fn packed(shape: (usize, usize), values: &[Complex<f64>], cells: Option<Vec<u8>>) -> Packed {
    let complex = values.iter().any(|value| value.im != 0.0);
    let mut bytes = Vec::with_capacity(16 * values.len());
    for value in values {
        bytes.extend(value.re.to_le_bytes());
        if complex {
            bytes.extend(value.im.to_le_bytes());
        }
    }
    (shape, complex, bytes, cells)
}

fn packed_dense(matrix: &DMatrix<Complex<f64>>) -> Packed {
    packed(matrix.shape(), matrix.as_slice(), None)
}

fn packed_matrix(matrix: &spectral::Matrix) -> Packed {
    if let Some(Ok(dense)) = (!matrix.is_sparse()).then(|| matrix.to_dense()) {
        return packed_dense(&dense);
    }
    let sparse = matrix.to_sparse();
    let cells =
        sparse.triplet_iter().flat_map(|(i, j, _)| [i as u32, j as u32]).flat_map(u32::to_le_bytes);
    packed(matrix.shape(), sparse.values(), Some(cells.collect()))
}

fn packed_witness(Witness { matrix, system, .. }: &Witness) -> PackedWitness {
    let parts =
        |system: &System| [system.a(), system.b(), system.c(), system.d()].map(packed_matrix);
    let factors = matrix.factors().map(|factors| factors.each_ref().map(packed_dense));
    let system = system.as_ref().filter(|_| factors.is_none()).map(parts);
    (packed_matrix(matrix), factors, system)
}

fn question(name: &str, options: &Options<'_>) -> PyResult<Question> {
    let repair = |wanted: Covariance| {
        let wanted =
            wanted.floor(options.number("floor")?.unwrap_or(0.0)).rank(options.whole("rank")?);
        let wanted = wanted.keep_variances(options.flag("keep_variances")?);
        Ok(Question::Repair(wanted.relative(options.flag("relative")?)))
    };
    match name {
        "correlation" => repair(Covariance::correlation()),
        "covariance" => repair(Covariance::new()),
        "instability" => Ok(Question::Instability),
        "passivate" => Ok(Question::Passivate(options.choice("kind")?.unwrap_or_default())),
        "pseudospectrum" => Ok(Question::Pseudospectrum),
        "singularity" => Ok(Question::Singularity),
        "stabilize" => Ok(Question::Stabilize),
        "uncontrollability" => Ok(Question::Uncontrollability),
        "unobservability" => Ok(Question::Unobservability),
        _ => Err(bad_input(format!("there is no problem {name}"))),
    }
}

/// `matrices` begin with the problem's own, and are read in their order.
#[pyfunction]
pub fn nearest(
    py: Python<'_>,
    name: String,
    matrices: Vec<(String, Bound<'_, Matrix>)>,
    options: Options<'_>,
) -> PyResult<Outcome> {
    let given: Vec<_> =
        matrices.into_iter().map(|(name, matrix)| (name, matrix.get().0.clone())).collect();
    let is_matrix = |option: &str| given.iter().any(|(name, _)| name == option);
    let limit = |name| if is_matrix(name) { Ok(None) } else { options.number(name) };
    let limits = [limit("at_least")?, limit("at_most")?].map(|limit| limit.map(Limit::from));
    let ties = if is_matrix("structure") { None } else { options.text("structure")? };
    let (question, header, missing) =
        (question(&name, &options)?, options.header()?, options.choice("missing")?);
    let (changes, rank) = (options.choice("changes")?, options.whole("rank")?);
    let (pattern, nonnegative) = (options.flag("pattern")?, options.flag("nonnegative")?);
    let (time, margin) = (options.choice("time")?, options.number("margin")?.unwrap_or(0.0));
    let (modes, size) =
        (options.choice("modes")?.unwrap_or_default(), options.choice("size")?.unwrap_or_default());
    let budgets = options.budgets()?.unwrap_or_default();
    let (solver, chosen) = (Solver::from(options.settings()?), options.solver()?);
    job::run(py, options.threads()?, move |cancel| {
        let mut given = given.into_iter();
        let first = given.next().ok_or_else(|| bad_input("the matrix is missing"))?.1;
        let mut task = Task::new(question, first, header, missing).map_err(bad_input)?;
        (task.time, task.margin, task.modes, task.size, task.budgets) =
            (time, margin, modes, size, budgets);
        let own = &mut task.options;
        (own.changes, own.rank, own.pattern, own.nonnegative) =
            (changes, rank, pattern, nonnegative);
        [own.at_least, own.at_most] = limits;
        own.structure = ties.as_deref().and_then(Ties::named);
        given.try_for_each(|(name, operand)| task.add(&name, operand)).map_err(bad_input)?;

        let (mut notes, order) =
            (task.operands().notes().to_vec(), task.operands().column_order().to_vec());
        let solver = solver.cancel_with(cancel);
        let answer = task.solve(&solver).map_err(failure)?;
        notes.extend(answer.notes.iter().cloned());
        notes.extend(
            answer
                .solution
                .iter()
                .filter_map(|found| chosen.unused_integrator(solver.settings(), found)),
        );
        let witnesses =
            answer.witnesses.iter().map(|witness| witness.as_ref().map(packed_witness)).collect();
        let basis = answer.basis.as_ref().map(packed_matrix);
        Ok((json(&answer)?, notes, witnesses, basis, order, MatrixReport::new(answer).into()))
    })
}
