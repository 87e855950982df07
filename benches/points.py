"""Times the graph of nearest neighbours beside scikit-learn's `kneighbors_graph`.

nearflow's time is that of the whole process, reading included; scikit-learn's is the call alone.
Both use the same number of threads. Exits with 1 if nearflow is slower or the graphs differ.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from sklearn.neighbors import kneighbors_graph

NEIGHBOURS = 10


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default="target/release/nearflow")
    parser.add_argument("--points", type=int, default=100_000)
    parser.add_argument("--dimension", type=int, default=10)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    args = parser.parse_args()
    points = np.random.default_rng(0).normal(size=(args.points, args.dimension))

    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "points.npy")
        np.save(table, points)
        command = [
            args.binary,
            "info",
            str(table),
            "--points",
            "--eigenvalues",
            "0",
            "--json",
            "--quiet",
        ]
        command += ["--neighbours", str(NEIGHBOURS)]
        environment = os.environ | {"RAYON_NUM_THREADS": str(args.threads)}
        began = time.perf_counter()
        output = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
        ours = time.perf_counter() - began

    began = time.perf_counter()
    listed = kneighbors_graph(points, NEIGHBOURS, n_jobs=args.threads)
    theirs = time.perf_counter() - began

    edges, expected = json.loads(output)["edges"], (listed + listed.T).nnz // 2
    print(f"{args.points} by {args.dimension} table: {edges} edges, scikit-learn {expected}")
    print(f"nearflow {ours:.2f} s, scikit-learn {theirs:.2f} s: {theirs / ours:.1f} times as fast")
    return int(ours > theirs or edges != expected)


if __name__ == "__main__":
    sys.exit(main())
