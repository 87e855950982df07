"""Python and the command line give the same numbers, bit for bit."""

import inspect
import json
import re

import numpy as np
import pytest
from scipy.io import mmread

import nearflow

IRIS = {"points": True, "drop": ["label"], "starts": 1}


def flags(options):
    for name, value in options.items():
        yield f"--{'no-' if value is False else ''}{name.replace('_', '-')}"
        if not isinstance(value, bool):
            yield ",".join(value) if isinstance(value, list) else value


def assert_same(result, record):
    for name, expected in record.items():
        if name == "results":
            for one, its_record in zip(result.results, expected, strict=True):
                assert_same(one, its_record)
        else:
            assert json.loads(json.dumps(getattr(result, name))) == expected, name


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"seed": 7, "starts": 40, "threads": 1},
        {"laplacian": "normalized", "norm": "weights", "effort": 0.1},
        {"preset": "paper", "max_steps": 300},
        {"integrator": "dopri5", "constraint": "penalty", "metric": "euclidean", "starts": 1},
        {"inner_tolerance": 0.1, "outer_tolerance": 0.1, "starts": 1},
    ],
    ids=lambda options: "-".join(options) or "default",
)
def test_distance(binary, data, karate, tmp_path, options):
    file, witness = data / "karate-weighted.mtx", tmp_path / "witness.mtx"
    record = binary("distance", file, "-k", 3, "--json", "--witness", witness, *flags(options))
    found = nearflow.distance(karate, 3, **options)
    assert record["distance"] > 0
    assert_same(found, record)
    assert (found.witness != mmread(witness)).nnz == 0


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("lesmis.mtx", {"seed": 3, "starts": 2}),
        ("karate.mtx", {"winner_only": True, "starts": 5}),
        ("centres.csv", {"points": True, "weights": "gaussian", "starts": 1}),
        ("iris.csv", {**IRIS, "largest_component": True}),
        ("iris.csv", {**IRIS, "weights": "self-tuning", "standardize": True}),
        ("iris.csv", {**IRIS, "neighbours": 6, "distance": "cosine", "standardize": False}),
    ],
)
def test_select(binary, data, name, options):
    record = binary("select", data / name, "--json", *flags(options))
    assert len(record["results"]) == 9
    assert_same(nearflow.select(data / name, **options), record)


@pytest.mark.parametrize("laplacian", ["unnormalized", "normalized"])
def test_cluster(binary, data, laplacian):
    file, options = data / "iris.csv", {**IRIS, "laplacian": laplacian, "seed": 4}
    record = binary("cluster", file, "-k", "5..7", "--json", *flags(options))
    model = nearflow.StableSpectralClustering(
        range(5, 8), laplacian=laplacian, starts=1, random_state=4
    )
    model.fit(np.loadtxt(file, delimiter=",", skiprows=1)[:, :4])
    assert (model.n_clusters_, model.labels_.tolist()) == (record["k"], record["clusters"])


def test_stored_settings(binary, karate, tmp_path):
    stored = tmp_path / "settings.json"
    stored.write_text(binary("settings", "--max-steps", 2, "--starts", 5))
    expected = nearflow.distance(karate, max_steps=2, starts=1)
    assert expected != nearflow.distance(karate, starts=1)
    assert nearflow.distance(karate, settings=stored, starts=1) == expected
    stored.write_text("[1]")
    with pytest.raises(ValueError, match=r"settings\.json"):
        nearflow.distance(karate, settings=stored)


def test_every_option_is_a_keyword(binary):
    offered = set(re.findall(r"^ {1,6}(?:-\w, )?--([a-z-]+)", binary("distance", "--help"), re.M))
    offered -= {"help", "json", "no-standardize", "quiet", "version", "witness"}
    assert {name.replace("-", "_") for name in offered} >= {"laplacian", "seed"}
    keywords = {*nearflow.Options.__annotations__, *inspect.signature(nearflow.distance).parameters}
    assert {name.replace("-", "_") for name in offered} <= keywords


def test_the_version(binary):
    assert binary("--version").split()[:2] == ["nearflow", nearflow.__version__]


def test_the_typed_keywords_are_the_declared_solver_options(binary):
    section = binary("singularity", "--help").split("Solver:")[1].split("Output:")[0]
    flags = re.findall(r"^ +--([a-z-]+) <", section, re.MULTILINE)
    assert {flag.replace("-", "_") for flag in flags} == set(nearflow.SolverOptions.__annotations__)
