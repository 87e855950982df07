#!/usr/bin/env python3
"""The processor time to read random graphs, beside scipy.io.mmread on one thread."""

from __future__ import annotations

import argparse
import json
import resource
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parent.parent
EDGES_PER_VERTEX = 10


def build_reader() -> str:
    command = ["cargo", "bench", "--no-run", "--bench", "read_file", "--message-format=json"]
    lines = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
    built = [message for message in map(json.loads, lines) if message.get("executable")]
    return str(next(m["executable"] for m in built if m["target"]["name"] == "read_file"))


def write_graph(folder: Path, edges: int, shuffled: bool) -> tuple[Path, Path]:
    """One graph as Matrix Market and as an edge list, with weights of 17 digits."""
    rng = np.random.default_rng(1)
    n = edges // EDGES_PER_VERTEX
    ends = rng.integers(n, size=(2, edges + edges // 10))
    low, high = ends.min(axis=0), ends.max(axis=0)
    pairs = rng.permutation(np.unique((low * n + high)[low < high]))[:edges]
    low, high = np.divmod(pairs if shuffled else np.sort(pairs), n)
    matrix = scipy.sparse.coo_array((rng.uniform(0.1, 1, edges), (high, low)), shape=(n, n))
    market, edge_list = folder / "graph.mtx", folder / "graph.txt"
    scipy.io.mmwrite(market, matrix, symmetry="symmetric")
    rows = market.read_bytes().split(f"{n} {n} {edges}\n".encode(), 1)[1]
    edge_list.write_bytes(rows)
    return market, edge_list


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def time_ours(reader: str, path: Path, edges: int) -> float:
    start = children_seconds()
    found = int(subprocess.check_output([reader, path]))
    if found != edges:
        raise SystemExit(f"{path.name}: read {found} edges, not {edges}")
    return children_seconds() - start


def time_scipy(path: Path) -> float:
    with threadpool_limits(limits=1):
        start = time.process_time()
        scipy.io.mmread(path)
        return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, nargs="+", default=[10**6, 10**7])
    parser.add_argument("--repeats", type=int, default=5, help="the best of these is reported")
    parser.add_argument("--reader", help="a build of read_file.rs to use, instead of building one")
    args = parser.parse_args()
    reader = args.reader or build_reader()
    print("| edges | order | Matrix Market | `mmread` | ratio | edge list |")
    print("|---|---|---|---|---|---|")
    for shuffled in (False, True):
        for edges in args.edges:
            with tempfile.TemporaryDirectory() as folder:
                market, edge_list = write_graph(Path(folder), edges, shuffled)
                runs = [
                    (
                        time_ours(reader, market, edges),
                        time_scipy(market),
                        time_ours(reader, edge_list, edges),
                    )
                    for _ in range(args.repeats)
                ]
            ours, peer, listed = np.min(runs, axis=0)
            print(
                f"| {edges:,} | {'shuffled' if shuffled else 'sorted'} | {ours:.3f} s "
                f"| {peer:.3f} s | {ours / peer:.2f} | {listed:.3f} s |",
                flush=True,
            )


if __name__ == "__main__":
    main()
