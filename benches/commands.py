"""Whole default commands on five groups of points, beside scikit-learn's spectral clustering when
it is told k. Both run on one thread, and are measured in processor time. Prints a Markdown table.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.cluster import SpectralClustering
from sklearn.datasets import make_blobs
from solving import ROOT, watch_memory
from threadpoolctl import threadpool_limits

COMMANDS = {"cluster": [], "distance": ["-k", "5"], "select": []}


def peer_seconds(points: np.ndarray) -> float:
    began = time.process_time()
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        SpectralClustering(5, affinity="nearest_neighbors", random_state=0).fit(points)
    return time.process_time() - began


def run(arguments: list[str]) -> tuple[dict[str, Any], float, float]:
    """The result, the processor time of the whole process, and its peak memory in MiB."""
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen([*arguments, "--threads", "1", "--json", "-q"], stdout=output)
        peak = watch_memory(process.pid)
        usage = os.wait4(process.pid, 0)[2]
        output.seek(0)
        return json.load(output), usage.ru_utime + usage.ru_stime, peak


def outcome(result: dict[str, Any]) -> str:
    if "verdict" in result:
        return f"k = {result['k']}, {result['verdict']}"
    best = next(
        each for each in result.get("results", [result]) if each["k"] == result.get("best_k", 5)
    )
    bracket = best["distance"] / best["lower_bound"]
    return f"k = {best['k']}, {best['status']}, bracket {bracket:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[150, 1000, 10_000, 100_000])
    parser.add_argument("--commands", nargs="+", choices=COMMANDS, default=list(COMMANDS))
    parser.add_argument("--dimension", type=int, default=2)
    parser.add_argument("--spread", type=float, default=1.0, help="of each group")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("--binary", default=str(ROOT / "target/release/nearflow"))
    args = parser.parse_args()
    print("| points | command | seconds | over scikit-learn | MiB | answer |")
    print("|--:|---|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        for size in args.sizes:
            points, _ = make_blobs(
                size, args.dimension, centers=5, cluster_std=args.spread, random_state=args.seed
            )
            np.save(path := str(Path(folder, "points.npy")), points)
            repeats = 0 if args.no_peer else 3 if size <= 10_000 else 1
            peer = min((peer_seconds(points) for _ in range(repeats)), default=np.nan)
            for name in args.commands:
                result, seconds, peak = run([args.binary, name, path, "--points", *COMMANDS[name]])
                figures = f"{seconds:.3g} | {seconds / peer:.2g} | {peak:.0f}"
                print(f"| {size:,} | `{name}` | {figures} | {outcome(result)} |", flush=True)


if __name__ == "__main__":
    main()
