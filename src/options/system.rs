//! A system in one file, from which each role takes its own variable.

use std::path::{Path, PathBuf};

use nalgebra::{Complex, DMatrix};

use super::matrices::stored;
use crate::io::{
    Error, ErrorKind, MatrixReader, Reading, Variable, holds_variables, variable_names,
    write_variables,
};
use crate::spectral::Matrix;
use crate::systems::System;

const SAMPLE_TIMES: [&str; 3] = ["dt", "Ts", "ts"];

/// A file with A, and with B or C. They may be in lower case, or the fields of one structure.
#[derive(Debug, Clone)]
pub(super) struct SystemFile {
    path: PathBuf,
    names: Vec<String>,
    /// Such as `sys.`.
    prefix: String,
    is_lower_case: bool,
}

impl SystemFile {
    /// `None` for any other file. What is wrong with one shows when it is read.
    pub fn open(path: &Path) -> Option<Self> {
        // A pipe can be read only once.
        let names = variable_names(Some(path).filter(|path| path.is_file())?).ok()?;
        let candidates = names.iter().filter_map(|name| {
            let prefix = name
                .strip_suffix(['A', 'a'])
                .filter(|rest| rest.is_empty() || rest.ends_with('.'))?;
            Some(Self {
                path: path.into(),
                names: names.clone(),
                prefix: prefix.into(),
                is_lower_case: name.ends_with('a'),
            })
        });
        let mut systems = candidates.filter(|file| file.has('B') || file.has('C'));
        let first = systems.next()?;
        systems.all(|other| other.name('A') == first.name('A')).then_some(first)
    }

    fn name(&self, letter: char) -> String {
        format!(
            "{}{}",
            self.prefix,
            if self.is_lower_case { letter.to_ascii_lowercase() } else { letter }
        )
    }

    fn has(&self, letter: char) -> bool {
        self.names.contains(&self.name(letter))
    }

    fn variable(&self, name: &str) -> Result<Matrix, Error> {
        Ok(stored(MatrixReader::new().variable(name).read(&self.path)?.value()))
    }

    /// The first of these variables that the file has.
    pub fn any_of(&self, wanted: &[&str]) -> Option<Result<Matrix, Error>> {
        let names =
            wanted.iter().flat_map(|name| [format!("{}{name}", self.prefix), name.to_string()]);
        names.into_iter().find(|name| self.names.contains(name)).map(|name| self.variable(&name))
    }

    /// A, after the check that the states have no other coefficient.
    pub fn state_matrix(&self, reader: &MatrixReader) -> Result<Reading<Matrix>, Error> {
        let a =
            reader.clone().variable(self.name('A')).read(&self.path)?.map(|sparse| stored(&sparse));
        let mass =
            self.variable(&self.name('E')).ok().filter(|mass| mass.shape() == a.value().shape());
        let is_identity = |mass: &Matrix| {
            mass.nonzeros().count() == mass.shape().0
                && mass.nonzeros().all(|(i, j, x)| i == j && x == Complex::ONE)
        };
        if mass.is_some_and(|mass| !is_identity(&mass)) {
            let refusal = self.refusal("the system has an E that is not the identity");
            return Err(
                refusal.advise("divide A and B by it first, or give FILE:A for that matrix alone")
            );
        }
        Ok(a)
    }

    /// B or C, for a system of this order. NumPy's vector has no direction, so a column can be C.
    pub fn side(&self, letter: char, order: usize) -> Result<Matrix, Error> {
        let side = self.variable(&self.name(letter))?;
        let is_turned =
            order > 1 && side.shape() == if letter == 'C' { (order, 1) } else { (1, order) };
        Ok(if is_turned { side.transposed() } else { side })
    }

    /// D, for these numbers of outputs and inputs. None, or a lone 0, stands for zeros.
    pub fn feedthrough(&self, (outputs, inputs): (usize, usize)) -> Result<Matrix, Error> {
        let given = self.has('D').then(|| self.variable(&self.name('D'))).transpose()?;
        Ok(match given.filter(|d| d.shape() != (1, 1) || d.nonzeros().next().is_some()) {
            Some(d) if outputs == 1 && d.shape() == (inputs, 1) => d.transposed(),
            Some(d) => d,
            None => Matrix::from_entries((outputs, inputs), Vec::new()),
        })
    }

    /// It is 0 where the file has none, or an empty one, as SciPy's `None` is.
    pub fn sample_time(&self) -> Result<f64, Error> {
        match self.any_of(&SAMPLE_TIMES).and_then(Result::ok) {
            None => Ok(0.0),
            Some(time) if time.shape().0 * time.shape().1 == 0 => Ok(0.0),
            Some(time) if time.shape() == (1, 1) && time.is_real() => Ok(time.get(0, 0).re),
            Some(_) => Err(self.refusal("the sample time must be one real number")),
        }
    }

    pub fn read(&self) -> Result<System, Error> {
        let a = self.state_matrix(&MatrixReader::new())?.into_value();
        let order = a.shape().0;
        let side = |letter, none| {
            if self.has(letter) {
                self.side(letter, order)
            } else {
                Ok(Matrix::from_entries(none, Vec::new()))
            }
        };
        let (b, c) = (side('B', (order, 0))?, side('C', (0, order))?);
        let d = self.feedthrough((c.shape().0, b.shape().1))?;
        let system = System::new(a, b, c, d).map_err(|cause| self.refusal(&cause.to_string()))?;
        Ok(system.sampled(self.sample_time()?))
    }

    fn refusal(&self, cause: &str) -> Error {
        Error::new(ErrorKind::Usage, cause).in_file(&self.path)
    }
}

/// Reads a `.mat` or `.npz` file, or Octave's text, with `A`, `B`, `C`, and perhaps `D` and a sample
/// time `dt` or `Ts`. One of B and C may be missing.
pub fn read_system(path: impl AsRef<Path>) -> Result<System, Error> {
    let path = path.as_ref();
    let Some(file) = SystemFile::open(path) else {
        variable_names(path)?;
        let error = Error::new(ErrorKind::Usage, "the file holds no system").in_file(path);
        return Err(error.advise("save A, B, C and D under those names in one .mat or .npz file"));
    };
    file.read()
}

/// Writes a system atomically, in digits that read back exactly. The path must end in `.npz` or `.mat`,
/// where a sample time is named `dt` or `Ts`.
pub fn write_system(path: impl AsRef<Path>, system: &System) -> Result<(), Error> {
    let (path, usage) = (path.as_ref(), |cause: String| Error::new(ErrorKind::Usage, cause));
    if !holds_variables(path) {
        return Err(usage("a system needs a file that ends in .npz or .mat".into()).in_file(path));
    }
    let mut variables = Vec::new();
    for (name, matrix) in
        [("A", system.a()), ("B", system.b()), ("C", system.c()), ("D", system.d())]
    {
        let matrix = matrix.to_dense().map_err(|cause| usage(cause.to_string()))?;
        variables.extend((!matrix.is_empty()).then_some(Variable {
            name,
            matrix,
            is_scalar: false,
        }));
    }
    if system.sample_time() != 0.0 {
        let name =
            if path.to_string_lossy().to_ascii_lowercase().trim_end_matches(".gz").ends_with("npz")
            {
                "dt"
            } else {
                "Ts"
            };
        variables.push(Variable {
            name,
            matrix: DMatrix::repeat(1, 1, system.sample_time().into()),
            is_scalar: true,
        });
    }
    write_variables(path, &variables)
}
