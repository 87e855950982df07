//! Numbers and aligned columns for a terminal.

/// Six significant digits.
pub fn number(value: f64) -> String {
    digits(value, 6)
}

/// A number, or a dash where there is none.
pub fn optional(value: Option<f64>) -> String {
    value.map_or("-".into(), number)
}

/// At most `count` significant digits, with an exponent where that is easier to read.
pub fn digits(value: f64, count: usize) -> String {
    let rounded = format!("{value:.0$e}", count - 1).parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-4..1e7).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// Rows of cells, with each column aligned on the left.
pub fn columns<const N: usize>(rows: &[[String; N]]) -> String {
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
    });
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// One line of a result: a label, its value, and what that means.
pub fn row(label: &str, value: impl ToString, remark: impl Into<String>) -> [String; 3] {
    [label.into(), value.to_string(), remark.into()]
}
