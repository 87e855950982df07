#!/usr/bin/env python3
"""One trajectory of the binary, as a whole process, beside SciPy. Both run on one thread.

Small graphs: beside L-BFGS-B on a penalty, which is what one would write without nearflow.
Large graphs: beside the one cold ARPACK shift-invert solve that the spectral gap needs.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import networkx
import numpy as np
import scipy.io
import scipy.linalg
import scipy.sparse
from numpy.typing import NDArray
from scipy.optimize import Bounds, minimize
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import eigsh
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parent.parent
Vector = NDArray[np.float64]


def neighbour_graph(n: int) -> Any:
    """Ten nearest neighbours of points around five overlapping centres in a row."""
    rng = np.random.default_rng(0)
    points = rng.normal(size=(n, 2)) + np.outer(rng.integers(5, size=n), [4.5, 0])
    ends = np.repeat(np.arange(n), 10), KDTree(points).query(points, 11)[1][:, 1:].ravel()
    arcs = scipy.sparse.csr_array((np.ones(10 * n), ends), shape=(n, n))
    return arcs.maximum(arcs.T)


def small_graphs() -> dict[str, Any]:
    blocks = networkx.planted_partition_graph(4, 30, 0.5, 0.05, seed=1)
    return {
        "karate": scipy.io.mmread(ROOT / "data/karate.mtx"),
        "lesmis": scipy.io.mmread(ROOT / "data/lesmis.mtx"),
        "blocks": networkx.to_scipy_sparse_array(blocks, dtype=float),
        "neighbours": neighbour_graph(300),
    }


def run_binary(binary: Path, graph: Any, k: int, repeats: int) -> tuple[Any, float, float]:
    """The result, the least processor time of the whole process, and its peak memory in MiB."""
    with tempfile.TemporaryDirectory() as folder:
        path, times = Path(folder, "graph.mtx"), []
        scipy.io.mmwrite(path, scipy.sparse.coo_array(graph), symmetry="symmetric")
        options = f"-k {k} --starts 1 --threads 1 --json --quiet".split()
        for _ in range(repeats):
            process = subprocess.Popen([binary, "distance", path, *options], stdout=subprocess.PIPE)
            peak = watch_memory(process.pid) if graph.shape[0] > 5000 else float("nan")
            usage = os.wait4(process.pid, 0)[2]
            result = json.loads(process.communicate()[0])
            times.append(usage.ru_utime + usage.ru_stime)
    if result["distance"] is None:
        raise RuntimeError(f"no witness: {result['status']}")
    return result, min(times), peak


def watch_memory(pid: int) -> float:
    """Linux only. The peak that wait4 reports would include this script's own memory."""
    peak, status = float("nan"), Path(f"/proc/{pid}/status")
    while status.exists() and "VmHWM:" in (text := status.read_text()):
        peak = int(text.split("VmHWM:")[1].split()[0]) / 1024
        time.sleep(0.02)
    return peak


def lbfgsb_distance(graph: Any, k: int) -> float:
    """Minimizes size² + stiffness gap² for a growing stiffness, until the gap is 1e-4 of itself."""
    upper = scipy.sparse.triu(graph, 1, format="coo")
    i, j, weights, n = upper.row, upper.col, upper.data.astype(float), graph.shape[0]

    def degrees(values: Vector) -> Any:
        return np.bincount(i, values, n) + np.bincount(j, values, n)

    def gap(values: Vector) -> tuple[float, Vector]:
        matrix = np.diag(degrees(values))
        matrix[i, j] = matrix[j, i] = -values
        (low, high), vectors = scipy.linalg.eigh(matrix, subset_by_index=(k - 1, k))
        return high - low, (vectors[i] - vectors[j]) ** 2 @ [-1, 1]

    def objective(values: Vector, stiffness: float) -> tuple[float, Vector]:
        change, (value, slope) = values - weights, gap(values)
        sums = degrees(change)
        total = change @ change + sums @ sums / 2 + stiffness * value**2 / 2
        return total, 2 * change + sums[i] + sums[j] + stiffness * value * slope

    found, stiffness, first_gap = weights, 1.0, gap(weights)[0]
    options = {"maxiter": 300, "ftol": 1e-11, "gtol": 1e-8}
    while gap(found)[0] > 1e-4 * first_gap and stiffness < 1e10:
        found = minimize(
            objective, found, (stiffness,), "L-BFGS-B", True, bounds=Bounds(0), options=options
        ).x
        stiffness *= 20
    return float(np.sqrt(2 * objective(found, 0)[0]))


def compare_small(binary: Path) -> None:
    print("| graph | vertices | k | eigensolves | ms | times faster | distance | L-BFGS-B's |")
    for name, graph in small_graphs().items():
        for k in (3, 4):
            result, seconds, _ = run_binary(binary, graph, k, 5)
            began = time.process_time()
            theirs = lbfgsb_distance(graph, k)
            ratio = (time.process_time() - began) / seconds
            print(
                f"| {name} | {graph.shape[0]} | {k} | {result['eigensolves']} | {seconds * 1e3:.1f}"
                f" | {ratio:.0f} | {result['distance']:.4g} | {theirs:.4g} |",
                flush=True,
            )


def compare_large(binary: Path, sizes: list[int], k: int = 5) -> None:
    print("| vertices | eigensolves | seconds | MiB | cold ARPACK solves |")
    for n in sizes:
        graph = neighbour_graph(n)
        result, seconds, peak = run_binary(binary, graph, k, 1)
        matrix, began = laplacian(graph).tocsc(), time.process_time()
        eigsh(matrix, k + 1, sigma=-1e-6 * matrix.diagonal().max())
        cost = seconds / (time.process_time() - began)
        row = f"| {n:,} | {result['eigensolves']} | {seconds:.2f} | {peak:.0f} | {cost:.1f} |"
        print(row, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="*", default=[1000, 10_000])
    parser.add_argument("--binary", type=Path, help="instead of building one")
    arguments = parser.parse_args()
    if arguments.binary is None:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    binary = arguments.binary or ROOT / "target/release/nearflow"
    with threadpool_limits(1):
        compare_small(binary)
        compare_large(binary, arguments.sizes)


if __name__ == "__main__":
    main()
