import json
import os
import subprocess
from pathlib import Path

import pytest
from scipy.io import mmread

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def data():
    return ROOT / "data"


@pytest.fixture(scope="session")
def karate(data):
    """The weighted karate club, dense. Tests must not change it."""
    weights = mmread(data / "karate-weighted.mtx").toarray().astype(float)
    weights.flags.writeable = False
    return weights


@pytest.fixture(scope="session")
def binary():
    """Runs the command line, and returns its standard output, parsed after --json."""
    path = Path(os.environ.get("NEARFLOW_BINARY", ROOT / "target/debug/nearflow"))
    assert path.exists(), f"{path} is missing: run `cargo build`, or set NEARFLOW_BINARY"

    def run(*arguments):
        command = [path, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout) if "--json" in command else done.stdout

    return run
