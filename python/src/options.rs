//! From Python's keywords to the library's types. A keyword set to `None` takes its default.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use nearflow::graph::{PointDistance, PointGraph};
use nearflow::{Preset, Settings};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::de::DeserializeOwned;
use serde::de::value::{Error as NameError, StrDeserializer};

use crate::bad_input;

// The command line's values for a rule that is named without its parameters.
const NEIGHBOURS: usize = 10;
const ALPHA: f64 = 0.5;
const CUTOFF: f64 = 1e-4;

const LARGEST_SETTINGS_FILE: u64 = 1 << 16;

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

    fn whole<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        self.get(name, "a whole number from 0 to 2**64 - 1")
    }

    fn number(&self, name: &str) -> PyResult<Option<f64>> {
        self.get(name, "a number")
    }

    fn text(&self, name: &str) -> PyResult<Option<String>> {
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

    pub fn threads(&self) -> PyResult<Option<usize>> {
        let mut settings = Settings::default();
        settings.threads = self.whole("threads")?;
        settings.validate().map_err(bad_input)?;
        Ok(settings.threads)
    }

    /// A preset or a stored file, changed by the other options.
    pub fn settings(&self) -> PyResult<Settings> {
        let stored = self.get::<PathBuf>("settings", "a path")?;
        let mut settings = match (stored, self.choice::<Preset>("preset")?) {
            (Some(_), Some(_)) => return Err(bad_input("give settings or a preset, not both")),
            (Some(path), None) => read_settings(&path)
                .map_err(|cause| bad_input(format!("{}: {cause}", path.display())))?,
            (None, preset) => preset.unwrap_or_default().into(),
        };
        // The job's pool has this many threads already.
        if self.threads()?.is_some() {
            settings.threads = None;
        }
        settings.integrator = self.choice("integrator")?.unwrap_or(settings.integrator);
        settings.constraint = self.choice("constraint")?.unwrap_or(settings.constraint);
        settings.metric = self.choice("metric")?.unwrap_or(settings.metric);
        settings.starts = self.whole("starts")?.or(settings.starts);
        settings.seed = self.whole("seed")?.unwrap_or(settings.seed);
        settings.time_limit = self.number("time_limit")?.or(settings.time_limit);
        settings.effort = self.number("effort")?.unwrap_or(settings.effort);
        settings.inner_tolerance = self.number("inner_tolerance")?.or(settings.inner_tolerance);
        settings.outer_tolerance = self.number("outer_tolerance")?.or(settings.outer_tolerance);
        settings.max_steps = self.whole("max_steps")?.or(settings.max_steps);
        settings.validate().map_err(bad_input)?;
        Ok(settings)
    }

    pub fn point_graph(&self) -> PyResult<PointGraph> {
        let (alpha, cutoff) = (self.number("alpha")?, self.number("cutoff")?);
        let (weights, count) = (self.text("weights")?, self.whole("neighbours")?);
        let rule = match (weights.as_deref(), count, alpha.or(cutoff).is_some()) {
            (None, None, false) => PointGraph::default(),
            (None | Some("neighbours"), _, false) => {
                PointGraph::nearest_neighbours(count.unwrap_or(NEIGHBOURS))
            }
            (Some("self-tuning"), _, false) => PointGraph::self_tuning(count.unwrap_or(NEIGHBOURS)),
            (None | Some("gaussian"), None, _) => {
                PointGraph::gaussian(alpha.unwrap_or(ALPHA), cutoff.unwrap_or(CUTOFF))
            }
            (None | Some("gaussian"), Some(_), _) => {
                return Err(bad_input("neighbours does not apply to Gaussian weights"));
            }
            (Some("neighbours" | "self-tuning"), _, true) => {
                return Err(bad_input("alpha and cutoff apply only to Gaussian weights"));
            }
            (Some(other), ..) => {
                let known = "neighbours, self-tuning or gaussian";
                return Err(bad_input(format!("weights must be {known}, not {other:?}")));
            }
        };
        let rule = match self.text("distance")?.as_deref() {
            None => rule,
            Some("euclidean") => rule.distance(PointDistance::Euclidean),
            Some("cosine") => rule.distance(PointDistance::Cosine),
            Some(other) => {
                let message = format!("distance must be euclidean or cosine, not {other:?}");
                return Err(bad_input(message));
            }
        };
        Ok(rule.standardize(self.get::<bool>("standardize", "True or False")?))
    }
}

fn read_settings(path: &Path) -> Result<Settings, Box<dyn std::error::Error>> {
    let mut text = String::new();
    File::open(path)?.take(LARGEST_SETTINGS_FILE + 1).read_to_string(&mut text)?;
    if text.len() as u64 > LARGEST_SETTINGS_FILE {
        return Err(format!("a settings file has at most {LARGEST_SETTINGS_FILE} bytes").into());
    }
    // Through a map, since serde would read an array as the fields in order.
    let fields = serde_json::from_str(text.trim_start_matches('\u{feff}'))?;
    Ok(serde_json::from_value(serde_json::Value::Object(fields))?)
}
