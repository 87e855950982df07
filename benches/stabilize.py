"""`stabilize` on just unstable models beside eigenvalue clipping, in one run and on one thread.

cargo build --release && pip install numpy scipy
python benches/stabilize.py [--binary PATH] [ORDER ...]
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import io, linalg, sparse

Matrix: TypeAlias = NDArray[np.float64]

BINARY = os.environ.get("NEARFLOW_BINARY", Path(__file__).parents[1] / "target/release/nearflow")


def radius(matrix: Matrix) -> float:
    return float(abs(np.linalg.eigvals(matrix)).max())


def fitted(order: int) -> Matrix:
    """The least-squares model of driven oscillators, some undamped, from a noisy record.

    The first record whose model is unstable is taken.
    """
    random = np.random.default_rng(order)
    moduli = np.r_[np.ones(5), random.uniform(0.5, 0.99, order // 2 - 5)]
    poles = moduli * np.exp(1j * random.uniform(0.05, 3, len(moduli)))
    blocks = linalg.block_diag(*([[z.real, z.imag], [-z.imag, z.real]] for z in poles))
    basis = np.eye(order) + 0.5 * random.normal(size=(order, order)) / np.sqrt(order)
    while True:
        states = [30 * random.normal(size=order)]
        for _ in range(4 * order):
            states.append(blocks @ states[-1] + random.normal(size=order))
        record = (np.array(states) + 0.01 * random.normal(size=(len(states), order))) @ basis
        model: Matrix = np.linalg.lstsq(record[:-1], record[1:])[0].T
        if radius(model) > 1:
            return model


def mesh(order: int) -> Matrix:
    """Random rates between the neighbours of a grid in the plane."""
    width = round(order**0.5)
    links = np.eye(order, k=1) * (np.arange(order) % width > 0) + np.eye(order, k=width)
    return normalized((links + links.T) * np.random.default_rng(order).random(links.shape))


def network(order: int) -> Matrix:
    """A ring with about five random entries more in each row. Its sparse factors fill in."""
    random = np.random.default_rng(order)
    matrix = random.random((order, order)) * (random.random((order, order)) < 5 / order)
    return normalized(matrix + 0.5 * np.roll(np.eye(order), 1, axis=1))


def normalized(matrix: Matrix) -> Matrix:
    """The multiple with a spectral radius of 1."""
    (value,), _ = sparse.linalg.eigs(sparse.csr_array(matrix), 1, v0=np.ones(len(matrix)))
    return matrix / float(abs(value))


def clipped(matrix: Matrix) -> Matrix:
    """The matrix with its outer eigenvalues on the unit circle, and the same eigenvectors."""
    values, vectors = np.linalg.eig(matrix)
    values /= np.maximum(abs(values), 1)
    return np.asarray(np.linalg.solve(vectors.T, (vectors * values).T).T.real, np.float64)


def ours(
    matrix: Matrix, is_sparse: bool, options: argparse.Namespace
) -> tuple[str, Matrix | None, float]:
    """The status, the witness and the processor seconds of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        suffix = ".mtx" if is_sparse else ".npy"
        given, witness = Path(folder, "a" + suffix), Path(folder, "w" + suffix)
        words: list[Any] = [options.binary, "stabilize", given, "--witness", witness, "--json"]
        words += ["--time=discrete", "--threads=1", "--quiet", "--time-limit", options.time_limit]
        if is_sparse:
            io.mmwrite(given, sparse.coo_array(matrix))
            words.append("--pattern")
        else:
            np.save(given, matrix)
        with open(result := Path(folder, "result.json"), "w") as output:
            child = subprocess.Popen(list(map(str, words)), stdout=output)
            *_, usage = os.wait4(child.pid, 0)
        changed = None
        if witness.exists():
            changed = io.mmread(witness).toarray() if is_sparse else np.load(witness)
        return json.loads(result.read_text())["status"], changed, usage.ru_utime + usage.ru_stime


def row(make: Callable[[int], Matrix], order: int, options: argparse.Namespace) -> str:
    is_sparse = make is not fitted
    matrix = make(order) * (options.radius if is_sparse else 1)
    status, witness, own = ours(matrix, is_sparse, options)
    began = time.process_time()
    peer = clipped(matrix)
    other = time.process_time() - began
    cells = [make.__name__, str(order), f"{radius(matrix) - 1:.1e}", status]
    if witness is None:
        cells += ["", "", ""]
    else:
        distance = np.linalg.norm(witness - matrix)
        ratio = np.linalg.norm(peer - matrix) / distance
        cells += [f"{radius(witness) - 1:.0e}", f"{distance:.3g}", f"{ratio:.3g}"]
    return f"| {' | '.join(cells)} | {own:.3g} | {other / own:.2g} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("orders", nargs="*", type=int, default=[50, 200, 500], help="even, from 10")
    parser.add_argument("--sparse", type=int, default=2000, help="their order, or 0 for none")
    parser.add_argument("--radius", type=float, default=1.002, help="of the sparse matrices")
    parser.add_argument("--binary", default=BINARY)
    parser.add_argument("--time-limit", type=float, default=40, help="seconds for each command")
    options = parser.parse_args()
    print(
        "| model | order | radius − 1 | status | afterwards | distance | clipping's, over ours "
        "| seconds | clipping's, over ours |"
    )
    print("|---|--:|--:|---|--:|--:|--:|--:|--:|")
    for order in options.orders:
        print(row(fitted, order, options), flush=True)
    for make in (mesh, network) if options.sparse else ():
        print(row(make, options.sparse, options), flush=True)


if __name__ == "__main__":
    main()
