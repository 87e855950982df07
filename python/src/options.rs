//! From Python's keywords to the library's types. A keyword set to `None` takes its default.

use std::path::PathBuf;
use std::str::FromStr;

use nearflow::graph::PointDistance;
use nearflow::io::{Reader, read_settings};
use nearflow::options::{Kind, PointOptions, PointWeights, SolverOptions, Value};
use nearflow::{Laplacian, Preset, Settings};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::de::DeserializeOwned;
use serde::de::value::{Error as NameError, StrDeserializer};

use crate::bad_input;

#[derive(FromPyObject)]
pub struct Options<'py>(Bound<'py, PyDict>);

impl<'py> Options<'py> {
    /// `kind` completes the sentence "it must be ...".
    fn get<T: FromPyObjectOwned<'py>>(&self, name: &str, kind: &str) -> PyResult<Option<T>> {
        let given = self.0.get_item(name)?.filter(|value| !value.is_none());
        let Some(value) = given else { return Ok(None) };
        value
            .extract()
            .map(Some)
            .map_err(|_| bad_input(format!("{name} must be {kind}, not {value:?}")))
    }

    pub fn whole<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        self.get(name, "a whole number from 0 to 2**64 - 1")
    }

    pub fn number(&self, name: &str) -> PyResult<Option<f64>> {
        self.get(name, "a number")
    }

    pub fn budgets(&self) -> PyResult<Option<Vec<f64>>> {
        self.get("budget", "a list of numbers")
    }

    pub fn text(&self, name: &str) -> PyResult<Option<String>> {
        self.get(name, "a string")
    }

    pub fn flag(&self, name: &str) -> PyResult<bool> {
        Ok(self.get(name, "True or False")?.unwrap_or(false))
    }

    /// A variant of an enum, by the name that it has in stored settings.
    pub fn choice<T: DeserializeOwned>(&self, name: &str) -> PyResult<Option<T>> {
        let variant = |text: String| T::deserialize(StrDeserializer::<NameError>::new(&text));
        self.text(name)?
            .map(variant)
            .transpose()
            .map_err(|cause| bad_input(format!("{name}: {cause}")))
    }

    pub fn parsed<T: FromStr<Err = nearflow::io::Error>>(&self, name: &str) -> PyResult<Option<T>> {
        self.text(name)?.map(|text| text.parse()).transpose().map_err(bad_input)
    }

    /// The Laplacian that was asked for, if any.
    pub fn laplacian(&self) -> PyResult<Option<Laplacian>> {
        match (self.choice("laplacian")?, self.number("regularization")?) {
            (laplacian, None) => Ok(laplacian),
            (None | Some(Laplacian::Regularized), Some(_)) => Ok(Some(Laplacian::Regularized)),
            _ => Err(bad_input("regularization needs laplacian=\"regularized\"")),
        }
    }

    pub fn threads(&self) -> PyResult<Option<usize>> {
        let mut settings = Settings::default();
        settings.threads = self.whole("threads")?;
        settings.validate().map_err(bad_input)?;
        Ok(settings.threads)
    }

    /// A preset or a stored file, changed by the other options.
    pub fn settings(&self) -> PyResult<Settings> {
        let stored = self.get::<PathBuf>("settings", "a path")?;
        let mut base = match (stored, self.choice::<Preset>("preset")?) {
            (Some(_), Some(_)) => return Err(bad_input("give settings or a preset, not both")),
            (Some(path), None) => read_settings(path).map_err(bad_input)?,
            (None, preset) => preset.unwrap_or_default().into(),
        };
        // The job's pool has this many threads already.
        if self.threads()?.is_some() {
            base.threads = None;
        }
        let mut changes = self.solver()?;
        changes.threads = None;
        changes.apply(base).map_err(bad_input)
    }

    /// A keyword for each option that the library declares.
    pub fn solver(&self) -> PyResult<SolverOptions> {
        let mut changes = SolverOptions::default();
        for option in SolverOptions::ALL {
            let value = match option.kind {
                Kind::Choice(_) => self.text(option.name)?.map(Value::Choice),
                Kind::Whole => self.whole(option.name)?.map(Value::Whole),
                _ => self.number(option.name)?.map(Value::Number),
            };
            value.map_or(Ok(()), |value| changes.set(option, value)).map_err(bad_input)?;
        }
        Ok(changes)
    }

    pub fn header(&self) -> PyResult<Option<bool>> {
        match (self.get("header", "True or False")?, self.flag("no_header")?) {
            (Some(true), true) => Err(bad_input("give header or no_header, not both")),
            (_, true) => Ok(Some(false)),
            (header, false) => Ok(header),
        }
    }

    pub fn reader(&self) -> PyResult<Reader> {
        Ok(Reader::new()
            .format(self.parsed("format")?)
            .header(self.header()?)
            .merge(self.parsed("merge")?)
            .negative(self.parsed("negative")?.unwrap_or_default())
            .missing(self.parsed("missing")?.unwrap_or_default())
            .largest_component(self.flag("largest_component")?))
    }

    pub fn points(&self) -> PyResult<PointOptions> {
        let mut options = PointOptions::default();
        options.weights = match self.text("weights")?.as_deref() {
            None => None,
            Some("neighbours") => Some(PointWeights::Neighbours),
            Some("self-tuning") => Some(PointWeights::SelfTuning),
            Some("shared") => Some(PointWeights::Shared),
            Some("gaussian") => Some(PointWeights::Gaussian),
            Some(other) => {
                let known = "neighbours, shared, self-tuning or gaussian";
                return Err(bad_input(format!("weights must be {known}, not {other:?}")));
            }
        };
        options.distance = match self.text("distance")?.as_deref() {
            None => None,
            Some("euclidean") => Some(PointDistance::Euclidean),
            Some("cosine") => Some(PointDistance::Cosine),
            Some(other) => {
                let message = format!("distance must be euclidean or cosine, not {other:?}");
                return Err(bad_input(message));
            }
        };
        options.neighbours = self.whole("neighbours")?;
        options.alpha = self.number("alpha")?;
        options.cutoff = self.number("cutoff")?;
        options.standardize = self.get("standardize", "True or False")?;
        options.largest_component = self.flag("largest_component")?;
        options.validate().map_err(bad_input)?;
        Ok(options)
    }
}
