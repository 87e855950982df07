"""Weighted `correlation` beside a NumPy splitting and CVXPY with SCS, in one run and on one thread.

cargo build --release && pip install cvxpy
python benches/repair.py [ORDER ...]
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import TypeAlias

import cvxpy
import numpy as np
from numpy.typing import NDArray

Matrix: TypeAlias = NDArray[np.float64]

BINARY = os.environ.get("NEARFLOW_BINARY", Path(__file__).parents[1] / "target/release/nearflow")
# SCS takes minutes past this order.
LARGEST_CONIC = 500
# The past steps that the peer's acceleration keeps.
DEPTH = 8


def estimate(order: int) -> tuple[Matrix, Matrix]:
    """Correlations of series that begin at different times, and the roots of their overlaps."""
    random = np.random.default_rng(order)
    days = 2 * order
    series = random.normal(size=(days, 5)) @ random.normal(size=(5, order))
    series += 2 * random.normal(size=series.shape)
    known = np.arange(days)[:, None] >= random.uniform(0, 0.9 * days, order)
    known = (known & (random.random(known.shape) > 0.2)).astype(float)
    series *= known
    squares = (series**2).T @ known
    matrix = series.T @ series / np.sqrt(squares * squares.T)
    np.fill_diagonal(matrix, 1)
    return (matrix + matrix.T) / 2, np.sqrt(known.T @ known / days)


def ours(matrix: Matrix, weights: Matrix) -> tuple[float, float, float]:
    """The distance, the processor seconds and the MiB of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(given := Path(folder, "a.npy"), matrix)
        np.save(overlap := Path(folder, "w.npy"), weights)
        words = [BINARY, "correlation", given, "--entry-weights", overlap, "--threads=1", "--json"]
        with open(result := Path(folder, "result.json"), "w") as output:
            child = subprocess.Popen(list(map(str, words)), stdout=output)
            *_, usage = os.wait4(child.pid, 0)
        found = json.loads(result.read_text())
    if found["status"] not in ("exact", "converged"):
        sys.exit(f"order {len(matrix)} ended as {found['status']}")
    return found["distance"], usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def numpy_splitting(matrix: Matrix, weights: Matrix) -> float:
    """Douglas-Rachford with Anderson's acceleration, until the two sides agree to 1e-5.

    It makes no witness and proves no bound.
    """
    cost = weights**2
    penalty, state = float(np.median(cost)), matrix
    images: list[Matrix] = []
    residuals: list[Matrix] = []
    while True:
        values, vectors = np.linalg.eigh(state)
        factor = vectors[:, values < 0] * np.sqrt(-values[values < 0])
        projection = state + factor @ factor.T
        allowed = (cost * matrix + penalty * (2 * projection - state)) / (cost + penalty)
        np.fill_diagonal(allowed, 1)
        residual = allowed - projection
        if np.linalg.norm(residual) <= 1e-5 * np.linalg.norm(allowed - matrix):
            return float(np.linalg.norm(weights * (allowed - matrix)))
        images, residuals = [*images[-DEPTH:], state + residual], [*residuals[-DEPTH:], residual]
        products = np.array([[np.vdot(a, b) for a in residuals] for b in residuals])
        shares = np.linalg.lstsq(products, np.ones(len(products)), rcond=1e-13)[0]
        state = np.zeros_like(state)
        for share, image in zip(shares / shares.sum(), images, strict=True):
            state += share * image


def cvxpy_scs(matrix: Matrix, weights: Matrix) -> float:
    nearest = cvxpy.Variable(matrix.shape, PSD=True)
    size = cvxpy.sum_squares(cvxpy.multiply(weights, nearest - matrix))
    least = cvxpy.Problem(cvxpy.Minimize(size), [cvxpy.diag(nearest) == 1]).solve("SCS", eps=1e-6)
    return float(np.sqrt(least))


def main() -> None:
    print("| order | nearflow, s | MiB | peer | peer, s | peer's time over ours | difference |")
    print("|--:|--:|--:|---|--:|--:|--:|")
    for order in [int(word) for word in sys.argv[1:]] or [100, 500, 2000]:
        problem = estimate(order)
        distance, own, memory = ours(*problem)
        for peer in [numpy_splitting, cvxpy_scs][: 1 + (order <= LARGEST_CONIC)]:
            began = time.process_time()
            difference = abs(peer(*problem) / distance - 1)
            other = time.process_time() - began
            print(
                f"| {order} | {own:.3g} | {memory:.0f} | {peer.__name__} | {other:.3g} "
                f"| {other / own:.3g} | {difference:.0e} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
