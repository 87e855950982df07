//! `.npz`: NumPy's archive of arrays, in which SciPy also stores a sparse matrix.

use super::array::Array;
use super::npy::Npy;
use super::parts::{self, Want};
use super::sparse::{self, for_each_compressed, inconsistent, signed, unsigned};
use crate::io::error::{Error, Result, quote};
use crate::io::source::Source;
use crate::io::source::zip::Zip;

pub(super) fn read(
    mut zip: Zip,
    source: Source,
    want: Want,
    notes: &mut Vec<String>,
) -> Result<Array<'static>> {
    if is_sparse(&zip) {
        source.refuse_part()?;
        let layout = sparse_layout(&mut zip, notes)?;
        return read_sparse(&mut zip, &layout, source.bytes.len());
    }
    let members: Vec<_> = zip.names().map(str::to_owned).collect();
    let mut arrays = Vec::new();
    for member in members {
        let Some(name) = member.strip_suffix(".npy") else { continue };
        if source.part.is_some_and(|wanted| wanted != name) {
            arrays.push((name.to_owned(), None));
            continue;
        }
        let bytes = zip.read(&member)?;
        let npy = Npy::open(&bytes)?;
        let array = npy.is_matrix().then(|| npy.array()).transpose()?;
        arrays.push((name.to_owned(), array.map(Array::into_owned)));
    }
    parts::choose(arrays, source.part, want, notes)
}

/// The names of the arrays. Those of one sparse matrix are no variables.
pub(super) fn names(zip: &Zip) -> Vec<String> {
    let names = zip.names().filter_map(|member| member.strip_suffix(".npy"));
    if is_sparse(zip) { Vec::new() } else { names.map(str::to_owned).collect() }
}

fn is_sparse(zip: &Zip) -> bool {
    zip.has("shape.npy") && zip.has("data.npy") && (zip.has("format.npy") || zip.has("indptr.npy"))
}

/// Before save_npz, people stored compressed rows or columns by hand, without saying which.
fn unstated_layout(zip: &mut Zip, notes: &mut Vec<String>) -> Result<&'static str> {
    let [shape, offsets] = [zip.read("shape.npy")?, zip.read("indptr.npy")?];
    let (shape, offsets) = (Npy::open(&shape)?.values()?, Npy::open(&offsets)?.values()?);
    let fits = |side| unsigned(&shape, side).is_ok_and(|lines| lines + 1 == offsets.len());
    let (layout, read) = match (fits(0), fits(1)) {
        (false, true) => ("csc", "columns (CSC), as its shape shows"),
        (true, false) => ("csr", "rows (CSR), as its shape shows"),
        _ => ("csr", "rows (CSR); if it is CSC, that transposes it, so use scipy.sparse.save_npz"),
    };
    notes.push(format!(
        "the file does not say whether it is stored by rows or by columns, and is read by {read}"
    ));
    Ok(layout)
}

/// SciPy's name for the layout, such as `csr`.
fn sparse_layout(zip: &mut Zip, notes: &mut Vec<String>) -> Result<String> {
    if !zip.has("format.npy") {
        return unstated_layout(zip, notes).map(String::from);
    }
    let bytes = zip.read("format.npy")?;
    let letters = Npy::open(&bytes)?.data.iter().filter(|byte| byte.is_ascii_alphabetic());
    Ok(letters.take(10).map(|&byte| char::from(byte)).collect())
}

fn read_sparse(zip: &mut Zip, layout: &str, file_size: usize) -> Result<Array<'static>> {
    let (first, second) = match layout {
        "csr" | "csc" | "bsr" => ("indptr.npy", "indices.npy"),
        "coo" if zip.has("coords.npy") => ("coords.npy", "coords.npy"),
        "coo" => ("row.npy", "col.npy"),
        "dia" => ("offsets.npy", "offsets.npy"),
        _ => {
            let error = Error::malformed(0, format!("{} is no known sparse layout", quote(layout)));
            return Err(error.advise("save the matrix as CSR"));
        }
    };
    let [shape, data, first, second] =
        [zip.read("shape.npy")?, zip.read("data.npy")?, zip.read(first)?, zip.read(second)?];
    let shape = Npy::open(&shape)?.values()?;
    if shape.len() != 2 {
        let cause = format!("the sparse array has {} dimensions, not 2", shape.len());
        return Err(Error::malformed(0, cause).advise("reshape it to a matrix"));
    }
    let (rows, columns) = (unsigned(&shape, 0)?, unsigned(&shape, 1)?);
    let mut array = sparse::empty((rows, columns), file_size)?;
    let (data, first, second) = (Npy::open(&data)?, Npy::open(&first)?, Npy::open(&second)?);
    let (values, outer, inner) = (data.values()?, first.values()?, second.values()?);
    let mut add = |row, column, index: &[usize]| {
        let place = data.place(index).ok_or_else(inconsistent)?;
        array.push(row, column, values.get(place))
    };
    match (layout, &data.shape[..]) {
        ("csr", _) => for_each_compressed(rows, &outer, &inner, &mut |i, j, at| add(i, j, &[at]))?,
        ("csc", _) => {
            for_each_compressed(columns, &outer, &inner, &mut |j, i, at| add(i, j, &[at]))?;
        }
        ("bsr", &[_, height @ 1..=usize::MAX, width @ 1..=usize::MAX]) => {
            for_each_compressed(rows / height, &outer, &inner, &mut |top, left, block| {
                let mut cells = (0..height).flat_map(|i| (0..width).map(move |j| (i, j)));
                let left = left.saturating_mul(width);
                cells.try_for_each(|(i, j)| {
                    add(top * height + i, left.saturating_add(j), &[block, i, j])
                })
            })?;
        }
        ("coo", &[entries]) => {
            // `coords` has a row of indices for each dimension.
            let index = |npy: &Npy, indices, side: usize, at: usize| {
                let place = npy.place(&[at]).or_else(|| npy.place(&[side, at]));
                unsigned(indices, place.ok_or_else(inconsistent)?)
            };
            for at in 0..entries {
                add(index(&first, &outer, 0, at)?, index(&second, &inner, 1, at)?, &[at])?;
            }
        }
        ("dia", &[diagonals, length]) => {
            for diagonal in 0..diagonals {
                let offset = signed(&outer, diagonal)?;
                for column in 0..length.min(columns) {
                    let row = usize::try_from((column as i64).saturating_sub(offset));
                    if let Some(row) = row.ok().filter(|&row| row < rows) {
                        add(row, column, &[diagonal, column])?;
                    }
                }
            }
        }
        _ => return Err(inconsistent()),
    }
    Ok(array)
}
