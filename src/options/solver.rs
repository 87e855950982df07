//! The solver's options, declared once. The command's flags and Python's keywords come from here.

use serde::de::DeserializeOwned;
use serde::de::value::{Error as NameError, StrDeserializer};

use crate::outer::{ConstraintKind, IntegratorKind};
use crate::{Error, FlowMetric, Method, Settings, Solution};

/// One of the [`SolverOptions`], for a front end to offer.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Declaration {
    /// Its field's name.
    pub name: &'static str,
    /// What it does, in a line.
    pub help: &'static str,
    /// A word for its value.
    pub placeholder: &'static str,
    /// The values that it takes.
    pub kind: Kind,
    /// Whether few users need it.
    pub is_advanced: bool,
}

/// The values that an option takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// One of these names, each with a line of help.
    Choice(&'static [(&'static str, &'static str)]),
    /// A whole number that is not negative.
    Whole,
    /// Any number.
    Number,
}

/// A value for [`SolverOptions::set`], of the option's [`Kind`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Value {
    Choice(String),
    Whole(u64),
    Number(f64),
}

impl Value {
    /// Through the names and the ranges of stored settings, so that the two cannot drift apart.
    fn convert<T: DeserializeOwned>(self) -> Result<T, NameError> {
        use serde::de::IntoDeserializer;
        match self {
            Self::Choice(name) => T::deserialize(StrDeserializer::new(&name)),
            Self::Whole(number) => T::deserialize(number.into_deserializer()),
            Self::Number(number) => T::deserialize(number.into_deserializer()),
        }
    }
}

macro_rules! declare {
    ($($name:ident: $type:ty, $placeholder:literal, $kind:expr, advanced: $advanced:literal, $help:literal;)*) => {
        /// Changes to a preset or to stored settings. Each field is that of [`Settings`].
        ///
        /// ```
        /// use nearflow::options::SolverOptions;
        ///
        /// let mut options = SolverOptions::default();
        /// options.seed = Some(7);
        /// let settings = options.apply(nearflow::Preset::Paper.into())?;
        /// assert_eq!((settings.seed, settings.starts), (7, Some(1)));
        /// # Ok::<(), nearflow::Error>(())
        /// ```
        #[derive(Debug, Clone, Default, PartialEq)]
        #[non_exhaustive]
        pub struct SolverOptions {
            $(#[doc = $help] pub $name: Option<$type>,)*
        }

        impl SolverOptions {
            /// Every option.
            pub const ALL: &[Declaration] = &[$(Declaration {
                name: stringify!($name),
                help: $help,
                placeholder: $placeholder,
                kind: $kind,
                is_advanced: $advanced,
            },)*];

            /// Sets the option that is declared so.
            pub fn set(&mut self, option: &Declaration, value: Value) -> Result<(), Error> {
                let refused = |cause| Error::setting(option.name, format!("is not valid: {cause}"));
                match option.name {
                    $(stringify!($name) => self.$name = Some(value.convert().map_err(refused)?),)*
                    name => return Err(Error::setting(name, "is unknown")),
                }
                Ok(())
            }

            /// The settings with these changes, validated.
            pub fn apply(&self, mut settings: Settings) -> Result<Settings, Error> {
                $(if let Some(value) = self.$name {
                    settings.$name = value.into();
                })*
                settings.validate()?;
                Ok(settings)
            }
        }
    };
}

const METHODS: Kind = Kind::Choice(&[
    ("auto", "A direct method where the problem has one, and else the flow"),
    ("flow", "The flow and its search, without the direct methods"),
]);
const INTEGRATORS: Kind = Kind::Choice(&[
    ("implicit", "Linearly implicit steps: the fastest"),
    ("euler", "Projected Euler with a fixed step"),
    ("halving", "Euler with step-halving"),
    ("rk4", "The classical Runge-Kutta method"),
    ("dopri5", "Dormand-Prince, with error control"),
]);
const CONSTRAINTS: Kind = Kind::Choice(&[
    ("active-set", "Hold variables at their bounds, by the KKT conditions"),
    ("penalty", "Penalize violations, with a growing weight"),
]);
const METRICS: Kind = Kind::Choice(&[
    ("problem", "The metric that measures the distance"),
    ("euclidean", "The plain inner product, as in the paper"),
]);

declare! {
    method: Method, "HOW", METHODS, advanced: false,
        "What may find the witness";
    integrator: IntegratorKind, "METHOD", INTEGRATORS, advanced: false,
        "The method that steps along the flow";
    constraint: ConstraintKind, "HOW", CONSTRAINTS, advanced: false,
        "How limits are kept, such as weights from going negative";
    metric: FlowMetric, "METRIC", METRICS, advanced: false,
        "The metric of the gradient";
    starts: usize, "N", Kind::Whole, advanced: false,
        "The number of trajectories; 1 follows the gradient alone (default: until they agree)";
    effort: f64, "FACTOR", Kind::Number, advanced: false,
        "A factor on the work for the lower bound, and on the search unless its starts are fixed (default: 1)";
    seed: u64, "N", Kind::Whole, advanced: false,
        "Seeds the random starts (default: 0)";
    threads: usize, "N", Kind::Whole, advanced: false,
        "No result depends on this (default: one for each core)";
    time_limit: f64, "SECONDS", Kind::Number, advanced: false,
        "Stop the search after this long, with the best witness so far";
    inner_tolerance: f64, "SHARE", Kind::Number, advanced: true,
        "The relative velocity at which the flow counts as stationary";
    outer_tolerance: f64, "SHARE", Kind::Number, advanced: true,
        "The relative Newton step at which the closing step takes over";
    max_steps: u64, "N", Kind::Whole, advanced: true,
        "The most steps of one trajectory";
}

impl SolverOptions {
    /// A note, where these options or the `settings` chose an integrator that found nothing.
    pub fn unused_integrator(&self, settings: &Settings, solution: &Solution) -> Option<String> {
        let is_chosen =
            self.integrator.is_some() || settings.integrator != IntegratorKind::default();
        let method =
            solution.method.as_deref().filter(|method| !["flow", "input"].contains(method))?;
        (is_chosen && settings.method == Method::Auto).then(|| {
            format!("the integrator had no effect, since a direct method ({method}) found the witness; the method \"flow\" leaves those out")
        })
    }
}
