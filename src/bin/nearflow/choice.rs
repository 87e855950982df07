//! Options that take one of the library's named values.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use serde::de::DeserializeOwned;
use serde::de::value::{Error, StringDeserializer};

/// Parses one of `choices`, each a name and its help. The names are those that serde uses, so a
/// flag and a stored file cannot drift apart.
pub fn one_of<T: DeserializeOwned + Clone + Send + Sync + 'static>(
    choices: &[(&'static str, &'static str)],
) -> impl TypedValueParser<Value = T> + use<T> {
    let values = choices.iter().map(|&(name, help)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(values)
        .try_map(|name| T::deserialize(StringDeserializer::<Error>::new(name)))
}
