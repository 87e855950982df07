//! Seeded properties: round trips, and readers that survive damage.

use std::collections::BTreeMap;

use nalgebra::{Complex, DMatrix};
use nearflow::Graph;
use nearflow::io::*;
use proptest::collection::{btree_set, vec};
use proptest::num::f64 as float;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::samples::*;

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` make a longer or another run.
fn seeded() -> ProptestConfig {
    let config = ProptestConfig { failure_persistence: None, ..ProptestConfig::default() };
    let rng_seed =
        if config.rng_seed == RngSeed::Random { RngSeed::Fixed(1) } else { config.rng_seed };
    ProptestConfig { rng_seed, ..config }
}

const AWKWARD: [&str; 34] = [
    "",
    " ",
    "\t",
    "\n",
    "\r",
    ",",
    ";",
    "|",
    "\"",
    "'",
    "#",
    "%",
    "=",
    "-",
    "0",
    "7",
    "1.5",
    "é",
    "\x1b",
    "\0",
    "\\u{1b}",
    "{",
    "}",
    "[",
    "]",
    "<",
    "source",
    "target",
    "graph",
    "*Vertices 2",
    "\u{feff}",
    "\u{a0}",
    "99999999999999999999",
    "nan",
];

fn awkward_graph() -> impl Strategy<Value = (Graph, Vec<f64>)> {
    let name = vec(select(&AWKWARD[..]), 1..4).prop_map(|parts| parts.concat());
    let weight = prop_oneof![Just(0.0), Just(1.0), 0.0..1e-300, 0.0..1e300];
    let names = btree_set(name.prop_filter("not empty", |name| !name.is_empty()), 2..7);
    let names = names.prop_map(Vec::from_iter).prop_shuffle();
    (names, vec(any::<[Index; 2]>(), 0..9), vec(weight, 9)).prop_map(|(names, pairs, weights)| {
        let n = names.len();
        let edges = pairs.iter().map(|[i, j]| (i.index(n), j.index(n), 1.0));
        let graph = Graph::from_edges(n, edges).unwrap().with_names(names).unwrap();
        let weights = weights[..graph.edge_count()].to_vec();
        (graph, weights)
    })
}

fn valid_files() -> Vec<Vec<u8>> {
    let more = [
        crate::points::TOWNS,
        "0 1 2\n1 0 3\n2 3 0\n",
        "*Vertices 3 1\n*Matrix\n4 5\n",
        "a b {'weight': 2}\n",
    ];
    let texts = TEXTS.map(|sample| sample.1).into_iter().chain(more);
    texts
        .map(Vec::from)
        .chain([npy_of("2, 2", &[0.0, 1.0, 1.0, 0.0]), gzip(CSV.as_bytes())])
        .collect()
}

/// Runs every reader. Whatever is read is sound, and whatever is said is safe to print.
fn survives(bytes: &[u8], folder: &Folder) {
    let safe = |text: &str| assert!(!text.contains(char::is_control), "{text:?}");
    for format in Format::ALL.iter().copied().map(Some).chain([None]) {
        match Reader::new().format(format).read_bytes(bytes) {
            Ok(reading) => {
                let graph = reading.value();
                let rebuilt = Graph::from_edges(graph.vertex_count(), graph.edges()).unwrap();
                assert!(rebuilt.edges().eq(graph.edges()));
                reading.notes().iter().for_each(|note| safe(note));
            }
            Err(error) => safe(&error.to_string()),
        }
    }
    let path = folder.file("damaged", bytes);
    let errors = [
        read_matrix(&path).err(),
        read_points(&path, &[]).err(),
        read_entries(&path, 4).err(),
        read_edges(&path, &named()).err(),
        read_witness(&path, &named()).err(),
    ];
    errors.iter().flatten().for_each(|error| safe(&error.to_string()));
}

#[test]
fn no_truncation_panics() {
    let folder = Folder::new();
    for file in valid_files() {
        (0..file.len()).for_each(|end| survives(&file[..end], &folder));
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_mutation_panics(
        mut file in select(valid_files()),
        changes in vec((any::<Index>(), 0..6usize, select(&AWKWARD[..]), any::<Option<u8>>()), 1..6),
    ) {
        let folder = Folder::new();
        for (place, removed, text, byte) in changes {
            let start = place.index(file.len() + 1);
            file.splice(start..file.len().min(start + removed), text.bytes().chain(byte));
            survives(&file, &folder);
        }
    }

    #[test]
    fn a_witness_reads_back_exactly((graph, weights) in awkward_graph()) {
        let folder = Folder::new();
        for name in ["w.mtx", "w.csv", "w.tsv", "w.txt", "w.gml"] {
            write_witness(folder.path(name), &graph, &weights).unwrap();
            prop_assert_eq!(read_witness(folder.path(name), &graph), Ok(weights.clone()));
        }
    }

    #[test]
    fn a_matrix_reads_back_exactly(
        n in 1..5usize,
        values in vec(prop_oneof![float::NORMAL | float::SUBNORMAL | float::POSITIVE | float::NEGATIVE, (0..3).prop_map(f64::from)], 32),
    ) {
        let real = DMatrix::from_fn(n, n, |i, j| values[4 * i + j]);
        let complex = DMatrix::from_fn(n, n, |i, j| Complex::new(real[(i, j)], values[16 + 4 * i + j]));
        let folder = Folder::new();
        for path in ["m.mtx", "m.csv", "m.txt"].map(|name| folder.path(name)) {
            write_matrix(&path, &real).unwrap();
            prop_assert_eq!(read_matrix(&path).unwrap().into_value(), real.map(Complex::from));
            write_matrix(&path, &complex).unwrap();
            prop_assert_eq!(&read_matrix(&path).unwrap().into_value(), &complex);
        }
    }

    #[test]
    fn merging_agrees_with_a_map(n in 2..300usize, listed in vec((any::<[Index; 2]>(), 1..9u8), 1..1200)) {
        let mut text = format!("%%MatrixMarket matrix coordinate real general\n{n} {n} {}\n", listed.len());
        let mut sums = BTreeMap::new();
        for ([i, j], weight) in listed {
            let (i, j) = (i.index(n), j.index(n));
            text += &format!("{} {} {weight}\n", i + 1, j + 1);
            *sums.entry((i.min(j), i.max(j))).or_insert(0.0) += f64::from(weight);
        }
        let expected = Graph::from_edges(n, sums.into_iter().map(|((i, j), sum)| (i, j, sum)));
        let found = Reader::new().merge(Merge::Sum).read_bytes(text.as_bytes());
        prop_assert_eq!(found.unwrap().into_value(), expected.unwrap());
    }
}
