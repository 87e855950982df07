//! Files that the first release wrote. Every later one must open them, so never rewrite them.

use std::fs;

use approx::assert_relative_eq;
use nearflow::Settings;
use nearflow::clustering::{Candidate, Selection};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::support::{Folder, in_repository, real};

fn stored(name: &str) -> String {
    fs::read_to_string(in_repository("tests/fixtures/format-1").join(name)).unwrap()
}

/// Reads a file, and checks that writing it again loses nothing.
fn open_whole<T: DeserializeOwned + Serialize>(name: &str) -> T {
    let opened = serde_json::from_str(&stored(name)).unwrap();
    assert_kept(&serde_json::from_str(&stored(name)).unwrap(), &json!(opened), name);
    opened
}

/// A later release may add fields, and write a later version.
fn assert_kept(old: &Value, new: &Value, place: &str) {
    match old {
        Value::Object(fields) => {
            for (name, old) in fields.iter().filter(|field| field.0 != "format_version") {
                let place = format!("{place}.{name}");
                assert_kept(old, new.get(name).expect(&place), &place);
            }
        }
        Value::Array(items) => {
            assert_eq!(Some(items.len()), new.as_array().map(Vec::len), "{place}");
            items.iter().enumerate().for_each(|(at, old)| assert_kept(old, &new[at], place));
        }
        _ => assert_eq!(old, new, "{place}"),
    }
}

#[test]
fn settings_open_whole_and_still_run() {
    let settings: Settings = open_whole("settings.json");
    assert_eq!((settings.seed, settings.starts), (7, Some(3)));
    let folder = Folder::new();
    folder.write("settings.json", &stored("settings.json"));
    assert_eq!(folder.json("distance six.mtx -k 3 --settings settings.json")["starts"], 3);
}

#[test]
fn a_selection_opens_whole() {
    let selection: Selection = open_whole("selection.json");
    assert_eq!((selection.best_k, selection.proven, selection.results.len()), (Some(3), true, 5));
}

#[test]
fn a_result_opens_whole_and_its_witnesses_verify() {
    let (result, folder) = (open_whole::<Candidate>("result.json"), Folder::new());
    for name in ["witness.mtx", "witness.csv", "witness.txt"] {
        folder.write(name, &stored(name));
        let verdict = folder.json(&format!("verify karate.mtx {name} -k {}", result.k));
        let distance = result.solution.distance.unwrap();
        assert_relative_eq!(real(&verdict["distance"]), distance, max_relative = 1e-12);
    }
}

#[test]
fn a_later_version_is_refused() {
    let later = |name| stored(name).replacen("\"format_version\": 1", "\"format_version\": 99", 1);
    let errors = [
        serde_json::from_str::<Settings>(&later("settings.json")).unwrap_err(),
        serde_json::from_str::<Candidate>(&later("result.json")).unwrap_err(),
        serde_json::from_str::<Selection>(&later("selection.json")).unwrap_err(),
    ];
    assert!(errors.iter().all(|error| error.to_string().contains("version 99")), "{errors:?}");
}
