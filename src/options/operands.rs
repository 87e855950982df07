//! The matrices of one problem, from files or from memory, brought into one order.

use std::path::PathBuf;

use nalgebra::{Complex, DMatrix};
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use super::labels::{Alignment, align, only_count};
use super::matrices::stored;
use super::system::SystemFile;
use crate::io::{Error, ErrorKind, MatrixReader, quote, terminal_safe};
use crate::spectral::Matrix;
use crate::systems::{System, Time};

const SIDES: [&str; 2] = ["rows", "columns"];
/// What a system's file may call its angular frequencies.
const FREQUENCIES: [&str; 3] = ["frequencies", "omega", "w"];

/// A matrix as a user gives it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Operand {
    /// A file, or standard input if the path is `-`.
    File(PathBuf),
    /// A matrix, with the labels of its rows and of its columns. A side without labels is empty.
    Matrix(Matrix, [Vec<String>; 2]),
    /// A system with the labels of its states, or none. Each role takes its own matrix, as it does from
    /// a file that holds a system.
    System(System, Vec<String>),
}

/// How a further matrix lies against the problem's matrix A.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The B of [A B]. It has the rows of A.
    Beside,
    /// The B of a change BΔC. It has the rows of A.
    Input,
    /// The C of a change BΔC. It has the columns of A.
    Output,
    /// It has an entry for each entry of the change, as a mask does. Add it after any B and C.
    Entries,
    /// Likewise, but a missing or infinite cell is no limit.
    Limits,
    /// The C of A above C. It has the columns of A.
    Below,
    /// The D of a loop through B and C. Add it after those.
    Feedthrough,
    /// Columns with an entry for each row of A.
    Snapshots,
    /// A list of numbers.
    Frequencies,
}

/// Brings the matrices of a problem into one order.
///
/// Where two sides both have labels, they are aligned by them. That holds for the rows and the
/// columns of A too. A side without labels lies by position against A as it was given.
///
/// ```
/// use nearflow::io::MatrixReader;
/// use nearflow::nalgebra::{self, dmatrix};
/// use nearflow::options::{Operand, Operands, Role};
///
/// let labels = |names: [&str; 2]| names.map(String::from).to_vec();
/// let a = Operand::Matrix((&dmatrix![1.0, 2.0; 3.0, 4.0]).into(), [labels(["x", "y"]), vec![]]);
/// let b = Operand::Matrix((&dmatrix![5.0; 6.0]).into(), [labels(["y", "x"]), vec![]]);
/// let mut operands = Operands::new(a, MatrixReader::new().square(true))?;
/// assert_eq!(operands.add("B", Role::Beside, b)?.get(0, 0).re, 6.0);
/// # Ok::<(), nearflow::io::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Operands {
    reader: MatrixReader,
    matrix: Matrix,
    own: Frame,
    change: Frame,
    notes: Vec<String>,
    time: Option<Time>,
}

/// The rows and the columns that a matrix has to fit.
#[derive(Debug, Clone)]
struct Frame {
    sides: [Side; 2],
    /// The rows and the columns stand for the same things.
    is_square: bool,
}

#[derive(Debug, Clone)]
struct Side {
    length: usize,
    /// Those of the first places, or none.
    labels: Vec<String>,
    /// For each of the first places, where it was given. It is empty if none moved.
    order: Vec<usize>,
    /// A frame's labels are meant, so others are an error. A file's may be its writer's defaults.
    is_strict: bool,
}

impl Side {
    fn append(&mut self, further: Self) {
        if self.labels.len() == self.length && !only_count(&further.labels) {
            self.labels.extend(further.labels);
        }
        self.length += further.length;
    }
}

impl Operands {
    /// Takes the problem's matrix. What `reader` says about headers and symmetry holds for the
    /// further matrices too, as far as it can.
    pub fn new(operand: Operand, reader: MatrixReader) -> Result<Self, Error> {
        let mut notes = Vec::new();
        let (mut matrix, mut sides) = load(operand, &reader, &mut notes)?;
        let order = own_order(&sides);
        let is_square =
            sides[0].length == sides[1].length && (reader.is_square() || order.is_some());
        if let Some(order) = order {
            matrix = reordered(&matrix, [&[], &order]);
            sides[1].labels = sides[0].labels.clone();
            if !order.is_sorted() {
                notes.push("the columns are aligned with the rows by their labels".into());
                sides[1].order = order;
            }
        } else if let (true, Alignment::Lacks(label)) =
            (is_square, align(&sides[0].labels, &sides[1].labels))
        {
            let label = terminal_safe(&quote(&label)).into_owned();
            notes.push(format!("no single column is {label}, so the columns go by position"));
        }
        let matrix = mirrored(matrix, &reader, &mut notes)?;
        let own = Frame { sides, is_square };
        Ok(Self { reader, matrix, change: own.clone(), own, notes, time: None })
    }

    /// As [`new`](Self::new), but a file that holds a system gives its A.
    pub(super) fn of_system(operand: Operand, reader: MatrixReader) -> Result<Self, Error> {
        let file = if let Operand::File(path) = &operand { SystemFile::open(path) } else { None };
        let (mut notes, mut first, mut sample_time) = (Vec::new(), operand, None);
        if let Some(file) = file {
            let reading = file.state_matrix(&reader)?;
            (notes, sample_time) = (reading.notes().to_vec(), Some(file.sample_time()?));
            first = Operand::Matrix(reading.into_value(), Default::default());
        } else if let Operand::System(system, _) = &first {
            sample_time = Some(system.sample_time());
        }
        let mut operands = Self::new(first, reader)?;
        operands.notes.extend(notes);
        Ok(Self { time: sample_time.map(Time::of_sample_time), ..operands })
    }

    /// That of the system which the problem's matrix came from.
    pub(super) fn time(&self) -> Option<Time> {
        self.time
    }

    /// Those of the first rows and columns of the change.
    pub(super) fn change_labels(&self) -> [Vec<String>; 2] {
        match self.change.is_square {
            true => shared(&self.change.sides, false).map(<[String]>::to_vec),
            false => self.change.sides.each_ref().map(|side| side.labels.clone()),
        }
    }

    /// A system's own matrix for this role. Any other operand stays as it is.
    fn part_of(&self, role: Role, operand: Operand) -> Result<Operand, Error> {
        let (order, [inputs, outputs]) =
            (self.own.sides[0].length, self.change.sides.each_ref().map(|side| side.length));
        let part = match (&operand, role) {
            (_, Role::Entries | Role::Limits | Role::Snapshots) | (Operand::Matrix(..), _) => None,
            (Operand::System(system, _), Role::Beside | Role::Input) => Some(system.b().clone()),
            (Operand::System(system, _), Role::Below | Role::Output) => Some(system.c().clone()),
            (Operand::System(system, _), Role::Feedthrough) => Some(system.d().clone()),
            (Operand::System(..), Role::Frequencies) => None,
            (Operand::File(path), _) => SystemFile::open(path)
                .map(|file| match role {
                    Role::Beside | Role::Input => file.side('B', order),
                    Role::Feedthrough => file.feedthrough((outputs, inputs)),
                    Role::Frequencies => file.any_of(&FREQUENCIES).unwrap_or_else(|| {
                        let error = Error::new(
                            ErrorKind::Usage,
                            "the system has no variable named frequencies",
                        );
                        Err(error.advise("name one after the path, as in FILE:NAME"))
                    }),
                    _ => file.side('C', order),
                })
                .transpose()?,
        };
        if part.is_none() && matches!(operand, Operand::System(..)) {
            return Err(Error::new(
                ErrorKind::Usage,
                "a system stands only for its own A, B, C or D",
            ));
        }
        Ok(part.map_or(operand, |part| Operand::Matrix(part, Default::default())))
    }

    /// The problem's matrix.
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    /// The labels that the rows and the columns of a square matrix share, or none.
    pub fn labels(&self) -> &[String] {
        if self.own.is_square { shared(&self.own.sides, false)[0] } else { &[] }
    }

    /// For each column of [`matrix`](Self::matrix), where it was given. It is empty if none moved.
    pub fn column_order(&self) -> &[usize] {
        &self.own.sides[1].order
    }

    /// The choices made so far, one sentence each, safe to print to a terminal.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Takes a further matrix, which messages call `name`, and gives it in the problem's order.
    ///
    /// One of the wrong shape is given back as it is, for the problem to refuse.
    pub fn add(&mut self, name: &str, role: Role, operand: Operand) -> Result<Matrix, Error> {
        self.add_with(name, role, operand, |reader| reader)
    }

    /// As [`add`](Self::add), with a reader that `adjust` has changed.
    pub fn add_with(
        &mut self,
        name: &str,
        role: Role,
        operand: Operand,
        adjust: impl FnOnce(MatrixReader) -> MatrixReader,
    ) -> Result<Matrix, Error> {
        let operand = self.part_of(role, operand)?;
        let is_entrywise = matches!(role, Role::Entries | Role::Limits);
        let frame = if is_entrywise { &self.change } else { &self.own };
        let binds = match role {
            Role::Beside | Role::Input | Role::Snapshots => [true, false],
            Role::Output | Role::Below => [false, true],
            Role::Entries | Role::Limits => [true, true],
            Role::Feedthrough | Role::Frequencies => [false, false],
        };
        let [rows, columns] = [0, 1].map(|at| binds[at].then_some(frame.sides[at].length));
        let is_square = is_entrywise && frame.is_square;
        let reader = adjust(
            self.reader
                .for_company(is_square)
                .shape(rows, columns)
                .keep_missing(role == Role::Limits),
        );
        let (matrix, sides) = load(operand, &reader, &mut self.notes)?;
        if (0..2).any(|at| binds[at] && sides[at].length != frame.sides[at].length) {
            return Ok(matrix);
        }

        let is_strict = |at: usize| sides[at].is_strict && frame.sides[at].is_strict;
        let [wanted, own] =
            [(&frame.sides, frame.is_square), (&sides, is_square)].map(|(sides, is_square)| {
                match is_square {
                    true => shared(sides, is_strict(0)),
                    false => sides.each_ref().map(|side| &side.labels[..]),
                }
            });
        let mut orders =
            [0, 1].map(|at| if binds[at] { frame.sides[at].order.clone() } else { vec![] });
        for at in (0..2).filter(|&at| binds[at]) {
            let side = SIDES[at];
            let refusal = |more: String| {
                let cause = format!("the {side} of {name} must have the matrix's labels{more}");
                let remedy = "correct them, or leave them out to go by position";
                Err(Error::new(ErrorKind::Usage, cause).advise(remedy))
            };
            let note = match align(wanted[at], own[at]) {
                Alignment::ByLabel(order) => {
                    orders[at] = order;
                    (!orders[at].is_sorted()).then_some("are aligned by their labels")
                }
                Alignment::Lacks(label) => {
                    return refusal(format!(", but no single one is {}", quote(&label)));
                }
                Alignment::Unrelated if is_strict(at) => return refusal(String::new()),
                Alignment::Unrelated => Some("have other labels, and go by position"),
                Alignment::Unlabelled => None,
            };
            self.notes.extend(note.map(|note| format!("the {side} of {name} {note}")));
        }
        // Against a matrix without labels, its own still say where its diagonal is.
        if is_square && wanted.iter().all(|labels| labels.is_empty()) {
            orders[1] = own_order(&sides).unwrap_or_default();
        }
        let matrix = reordered(&matrix, [&orders[0], &orders[1]]);
        self.reshape_change(role, sides);
        mirrored(matrix, &reader, &mut self.notes)
    }

    fn reshape_change(&mut self, role: Role, [rows, columns]: [Side; 2]) {
        let [change_rows, change_columns] = &mut self.change.sides;
        match role {
            Role::Input => *change_rows = Side { is_strict: false, ..columns },
            Role::Output => *change_columns = Side { is_strict: false, ..rows },
            Role::Beside => change_columns.append(columns),
            Role::Below => change_rows.append(rows),
            _ => return,
        }
        self.change.is_square = false;
    }
}

fn load(
    operand: Operand,
    reader: &MatrixReader,
    notes: &mut Vec<String>,
) -> Result<(Matrix, [Side; 2]), Error> {
    let (matrix, [left, top], is_strict) = match operand {
        Operand::Matrix(matrix, labels) => (matrix, labels, true),
        Operand::System(system, states) => (system.a().clone(), [states.clone(), states], true),
        Operand::File(path) => {
            let reading = reader.read_as_written(&path)?;
            notes.extend_from_slice(reading.notes());
            let (matrix, labels) = reading.into_value();
            (stored(&matrix), labels, false)
        }
    };
    let (rows, columns) = matrix.shape();
    let sides = [(rows, left), (columns, top)];
    if sides.iter().any(|(length, labels)| ![0, *length].contains(&labels.len())) {
        let cause = format!("the labels do not fit a matrix of {rows} by {columns}");
        return Err(Error::new(ErrorKind::Usage, cause));
    }
    Ok((
        matrix,
        sides.map(|(length, labels)| Side { length, labels, order: Vec::new(), is_strict }),
    ))
}

/// For each row, the column with its label.
fn own_order([rows, columns]: &[Side; 2]) -> Option<Vec<usize>> {
    match align(&rows.labels, &columns.labels) {
        Alignment::ByLabel(order) if rows.length == columns.length => Some(order),
        _ => None,
    }
}

/// The labels of a square matrix, where those of one side serve a side that has none of its own.
fn shared(sides: &[Side; 2], is_strict: bool) -> [&[String]; 2] {
    [0, 1].map(|at| {
        let (own, other) = (&sides[at].labels, &sides[1 - at].labels);
        let yields = own.is_empty() || (!is_strict && only_count(own) && !only_count(other));
        &(if yields { other } else { own })[..]
    })
}

/// Each order gives the old places of the first new ones, and the rest stay.
fn reordered(matrix: &Matrix, orders: [&[usize]; 2]) -> Matrix {
    if orders.iter().all(|order| order.is_sorted()) {
        return matrix.clone();
    }
    let (rows, columns) = matrix.shape();
    let [down, across] = [(orders[0], rows), (orders[1], columns)].map(|(order, length)| {
        let mut new_places: Vec<_> = (0..length).collect();
        order.iter().enumerate().for_each(|(new, &old)| new_places[old] = new);
        new_places
    });
    let mut moved = CooMatrix::new(rows, columns);
    matrix.to_sparse().triplet_iter().for_each(|(i, j, &x)| moved.push(down[i], across[j], x));
    stored_like(matrix, &CsrMatrix::from(&moved))
}

/// A matrix in memory may lack a triangle as a file may.
fn mirrored(
    matrix: Matrix,
    reader: &MatrixReader,
    notes: &mut Vec<String>,
) -> Result<Matrix, Error> {
    let entries = reader.is_symmetric().then(|| matrix.to_sparse());
    match entries.filter(|entries| entries.values().iter().any(|value| value.is_nan())) {
        Some(entries) => Ok(stored_like(&matrix, &reader.convert(&entries, notes)?)),
        None => Ok(matrix),
    }
}

fn stored_like(model: &Matrix, entries: &CsrMatrix<Complex<f64>>) -> Matrix {
    if model.is_sparse() { entries.into() } else { (&DMatrix::from(entries)).into() }
}
