//! The problems on a matrix.

use std::collections::HashMap;
use std::path::PathBuf;

use nearflow::Solver;
use nearflow::io::MatrixReader;
use nearflow::nalgebra::{Complex, DMatrix};
use nearflow::nalgebra_sparse::{CooMatrix, CsrMatrix};
use nearflow::options::{MatrixOptions, Operand, Operands, Role, Ties};
use nearflow::problems::Covariance;
use nearflow::spectral;
use nearflow::structures::Limit;
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;

use crate::options::Options;
use crate::solve::{failure, json};
use crate::{bad_input, job};

/// Its shape, whether it is complex, the little-endian values, and for a sparse matrix the row and
/// the column of each. A dense one goes by columns.
type Packed = ((usize, usize), bool, Vec<u8>, Option<Vec<u8>>);

/// The JSON, the notes, the eigenvalue, the witness, its two factors, the basis, and where each
/// column of the matrix was given, if any moved.
type Outcome = (
    String,
    Vec<String>,
    Option<(f64, f64)>,
    Option<Packed>,
    Option<[Packed; 2]>,
    Option<Packed>,
    Vec<usize>,
);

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

#[pyfunction]
pub fn nearest(
    py: Python<'_>,
    name: String,
    matrices: HashMap<String, Bound<'_, Matrix>>,
    options: Options<'_>,
) -> PyResult<Outcome> {
    let mut given: HashMap<_, _> =
        matrices.into_iter().map(|(name, matrix)| (name, matrix.get().0.clone())).collect();
    let mut structure = MatrixOptions::default();
    structure.changes = options.choice("changes")?;
    structure.pattern = options.flag("pattern")?;
    structure.nonnegative = options.flag("nonnegative")?;
    if !given.contains_key("structure") {
        structure.structure = options.text("structure")?.as_deref().and_then(Ties::named);
    }
    structure.missing = options.choice("missing")?;
    structure.rank = options.whole("rank")?;
    let number = |name| if given.contains_key(name) { Ok(None) } else { options.number(name) };
    (structure.at_least, structure.at_most) =
        (number("at_least")?.map(Limit::from), number("at_most")?.map(Limit::from));
    let time = options.choice("time")?.unwrap_or_default();
    let (margin, floor) =
        (options.number("margin")?.unwrap_or(0.0), options.number("floor")?.unwrap_or(0.0));
    let first = given.remove("matrix").ok_or_else(|| bad_input("the matrix is missing"))?;
    let reader = MatrixReader::new().header(options.header()?).square(name != "singularity");
    let reader = reader.symmetric(name == "covariance").keep_missing(structure.missing.is_some());
    let reader = if name == "correlation" { reader.correlations() } else { reader };
    let covariance = Covariance::new()
        .floor(floor)
        .keep_variances(options.flag("keep_variances")?)
        .relative(options.flag("relative")?);
    let (solver, chosen) = (Solver::from(options.settings()?), options.solver()?);
    job::run(py, options.threads()?, move |cancel| {
        let mut operands = Operands::new(first, reader).map_err(bad_input)?;
        let matrix = operands.matrix().clone();
        let mut take = |name: &str, role| {
            given.remove(name).map(|x| operands.add(name, role, x)).transpose().map_err(bad_input)
        };
        let second = take("b", Role::Beside)?;
        structure.input = take("input", Role::Input)?;
        structure.output = take("output", Role::Output)?;
        structure.mask = take("mask", Role::Entries)?;
        structure.fixed = take("fixed", Role::Entries)?;
        structure.entry_weights = take("entry_weights", Role::Entries)?;
        if let Some(groups) = take("structure", Role::Entries)? {
            structure.structure = Some(Ties::Groups(groups));
        }
        structure.at_least =
            take("at_least", Role::Limits)?.map(Limit::from).or(structure.at_least);
        structure.at_most = take("at_most", Role::Limits)?.map(Limit::from).or(structure.at_most);
        let problem = match (name.as_str(), second) {
            ("correlation", _) => structure.correlation(&matrix, floor),
            ("covariance", _) => structure.covariance(&matrix, covariance),
            ("instability", _) => structure.instability(&matrix, time),
            ("singularity", _) => structure.singularity(&matrix),
            ("stabilize", _) => structure.stabilize(&matrix, time, margin),
            ("uncontrollability", Some(b)) => structure.uncontrollability(&matrix, &b),
            _ => return Err(bad_input(format!("there is no problem {name} with these matrices"))),
        };
        let problem = problem.map_err(bad_input)?;
        let solver = solver.cancel_with(cancel);
        let mut found = solver.solve(&problem).map_err(failure)?;
        let witness = if structure.input.is_some() {
            problem.change(&found)
        } else {
            problem.changed(&found)
        };
        let factors = witness.as_ref().and_then(spectral::Matrix::factors);
        let unused = chosen.unused_integrator(solver.settings(), &found);
        let notes = [operands.notes(), &problem.notes(&found), unused.as_slice()].concat();
        let eigenvalue = problem.eigenvalue(&found).map(|z| (z.re, z.im));
        let basis = problem.basis(&found).filter(|_| name == "stabilize");
        found.witness = None;
        found.certificate = None;
        let factors = factors.map(|factors| factors.each_ref().map(packed_dense));
        Ok((
            json(&found)?,
            notes,
            eigenvalue,
            witness.as_ref().map(packed_matrix),
            factors,
            basis.as_ref().map(packed_dense),
            operands.column_order().to_vec(),
        ))
    })
}
