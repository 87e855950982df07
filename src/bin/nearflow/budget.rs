//! The `--budget` option, and the table of its results.

use nearflow::Minimum;

use crate::table::{columns, digits, number, optional};

#[derive(Debug, clap::Args)]
pub struct Budgets<const REQUIRED: bool> {
    /// Find how far a change of each of these sizes can go. The witness is that of the last
    #[arg(
        long,
        help_heading = "Problem",
        value_name = "E[,E...]",
        value_delimiter = ',',
        allow_negative_numbers = true,
        required = REQUIRED
    )]
    pub budget: Vec<f64>,
}

/// A row for the input, and one for each budget. `shown` turns a value of the functional into the one
/// that the two `names` stand for.
pub fn table(minima: &[Minimum], names: [&str; 2], shown: impl Fn(f64) -> f64) -> String {
    let mut rows = vec![
        ["budget", names[0], names[1], "size", "status", "stationarity", "method"]
            .map(String::from),
    ];
    let first = minima.iter().find_map(|minimum| minimum.input_value).map(&shown);
    rows.push(["0", &optional(first), "", "", "", "", "input"].map(String::from));
    rows.extend(minima.iter().map(|minimum| {
        [
            number(minimum.budget),
            optional(minimum.value.map(&shown)),
            optional(minimum.lower_bound.map(&shown)),
            optional(minimum.size),
            minimum.status.to_string(),
            minimum.stationarity.map_or("-".into(), |residual| digits(residual, 2)),
            minimum.method.clone().unwrap_or("-".into()),
        ]
    }));
    columns(&rows)
}
