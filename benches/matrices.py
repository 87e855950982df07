"""The matrix problems beside their usual peers, in one run and on one thread.

pip install . statsmodels slycot
python benches/matrices.py [correlation] [instability] [singularity]
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

import nearflow

Matrix: TypeAlias = NDArray[np.float64]
# A name, the matrix, our function, the peer's name and the peer. Both give the distance.
Row: TypeAlias = tuple[
    str, Matrix, Callable[[Matrix], nearflow.Solution], str, Callable[[Matrix], float]
]


def pairwise(order: int) -> Matrix:
    """Correlations of a factor model, each from the rows in which both of its columns are known."""
    random = np.random.default_rng(order)
    rows = order + 50
    data = random.normal(size=(rows, 5)) @ random.normal(size=(5, order)) + 2 * random.normal(
        size=(rows, order)
    )
    known = (random.random((rows, order)) > 0.4).astype(float)
    data *= known
    squares = (data**2).T @ known
    estimate: Matrix = data.T @ data / np.sqrt(squares * squares.T)
    np.fill_diagonal(estimate, 1)
    return (estimate + estimate.T) / 2


def dual_lbfgsb(matrix: Matrix) -> float:
    """Malick's dual, until the diagonal is right to 1e-7 or the line search ends."""

    def positive_factor(shift: Matrix) -> Matrix:
        values, vectors = np.linalg.eigh(matrix + np.diag(shift))
        return np.asarray(vectors[:, values > 0] * np.sqrt(values[values > 0]))

    def dual(shift: Matrix) -> tuple[float, Matrix]:
        squares = positive_factor(shift) ** 2
        return 0.5 * (squares.sum(axis=0) ** 2).sum() - shift.sum(), squares.sum(axis=1) - 1

    options = {"gtol": 1e-7, "ftol": 0}
    found = minimize(dual, np.zeros(len(matrix)), jac=True, method="L-BFGS-B", options=options)
    factor = positive_factor(found.x)
    return float(np.linalg.norm(factor @ factor.T - matrix))


def corr_nearest(matrix: Matrix) -> float:
    from statsmodels.stats import correlation_tools

    with warnings.catch_warnings(action="ignore"):
        return float(np.linalg.norm(correlation_tools.corr_nearest(matrix) - matrix))


def ab13dd(matrix: Matrix) -> float:
    import slycot

    n, one = len(matrix), np.eye(len(matrix))
    peak, _ = slycot.ab13dd("C", "I", "N", "Z", n, n, n, matrix, one, one, one, 0 * one, 1e-10)
    return float(1 / peak)


def svd(matrix: Matrix) -> float:
    return float(np.linalg.svd(matrix)[1][-1])


def gaussian(order: int) -> Matrix:
    return np.random.default_rng(order).normal(size=(order, order)) / float(np.sqrt(order))


def rows(problem: str) -> Iterator[Row]:
    if problem == "correlation":
        for order in (100, 300, 1000):
            yield (
                problem,
                pairwise(order),
                nearflow.correlation,
                "L-BFGS-B on the dual",
                dual_lbfgsb,
            )
        yield problem, pairwise(100), nearflow.correlation, "corr_nearest", corr_nearest
    for order in (100, 200, 400) if problem == "instability" else ():
        yield problem, gaussian(order) - 1.2 * np.eye(order), nearflow.instability, "AB13DD", ab13dd
    for order in (100, 300, 1000) if problem == "singularity" else ():
        yield problem, gaussian(order), nearflow.singularity, "one SVD", svd


def seconds(work: Callable[[], object]) -> float:
    """The least processor time of up to five runs, within about three seconds."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 3:
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def main() -> None:
    print("| problem | order | peer | nearflow, s | peer, s | peer's time over ours | difference |")
    print("|---|--:|---|--:|--:|--:|--:|")
    for problem in sys.argv[1:] or ["correlation", "instability", "singularity"]:
        for name, matrix, ours, peer_name, peer in rows(problem):
            found = ours(matrix)
            theirs: list[float] = []
            if found.status != "exact" or found.distance is None:
                sys.exit(f"{name} at order {len(matrix)} ended as {found.status}")
            own = seconds(partial(ours, matrix))
            other = seconds(partial(lambda f, m, out: out.append(f(m)), peer, matrix, theirs))
            difference = abs(theirs[0] / found.distance - 1)
            cells = [
                name,
                len(matrix),
                peer_name,
                f"{own:.3g}",
                f"{other:.3g}",
                f"{other / own:.3g}",
                f"{difference:.0e}",
            ]
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
