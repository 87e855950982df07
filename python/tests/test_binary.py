"""Python and the command line give the same numbers, bit for bit."""

import json
import re

import pytest
from scipy.io import mmread

import nearflow


def flags(options):
    for name, value in options.items():
        yield f"--{name.replace('_', '-')}"
        if value is not True:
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


@pytest.mark.parametrize(("name", "options"), [("lesmis.mtx", {"seed": 3, "starts": 3})])
def test_select(binary, data, name, options):
    record = binary("select", data / name, "--json", *flags(options))
    assert len(record["results"]) == 9
    assert_same(nearflow.select(data / name, **options), record)


def test_stored_settings(binary, karate, tmp_path):
    stored = tmp_path / "settings.json"
    stored.write_text(binary("settings", "--integrator", "halving", "--starts", 5))
    expected = nearflow.distance(karate, integrator="halving", starts=1)
    assert nearflow.distance(karate, settings=stored, starts=1) == expected
    stored.write_text("[1]")
    with pytest.raises(ValueError, match=r"settings\.json"):
        nearflow.distance(karate, settings=stored)


def test_every_option_is_a_keyword(binary):
    offered = set(re.findall(r"^ {1,6}(?:-\w, )?--([a-z-]+)", binary("distance", "--help"), re.M))
    offered -= {"help", "json", "quiet", "version", "witness"}
    assert {name.replace("-", "_") for name in offered} >= {"laplacian", "seed"}
    assert {name.replace("-", "_") for name in offered} <= set(nearflow.Options.__annotations__)


def test_the_version(binary):
    assert binary("--version").split()[:2] == ["nearflow", nearflow.__version__]
