"""How well `nearflow cluster` finds known classes, beside HDBSCAN or Leiden, and how often each
verdict is right. Prints Markdown tables.

The score is the adjusted Rand index against the best of the reference labellings. Without
--folder, the data are generated or ship with scikit-learn. A folder holds .npz files with `labels`
(a row for each labelling, from 1, with 0 for noise) and either `points` or the edges `i`, `j`, `w`.
"""

from __future__ import annotations

import argparse
import json
import random
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tables
from scipy import io, sparse
from sklearn.cluster import HDBSCAN
from sklearn.metrics import adjusted_rand_score, pairwise_distances_argmin
from sklearn.neighbors import kneighbors_graph
from sklearn.preprocessing import scale

GOOD_SCORE = 0.8
VERDICTS = ["clear", "weak", "none"]


class Case(NamedTuple):
    family: str
    data: Any
    labellings: np.ndarray


class Outcome(NamedTuple):
    family: str
    score: float
    peer_score: float
    has_right_k: bool
    verdict: str


def generated(seeds: range) -> Iterator[Case]:
    for family in tables.FAMILIES:
        for points, labels in (tables.generated(family, seed) for seed in seeds):
            yield Case(family, points, labels[None] + 1)
    for name, (points, labels) in tables.shipped().items():
        yield Case(name, points, labels[None] + 1)


def stored(folder: Path) -> Iterator[Case]:
    for path in sorted(folder.glob("*.npz")):
        arrays = np.load(path)
        if "points" in arrays:
            yield Case(folder.name, arrays["points"].astype(float), arrays["labels"])
        else:
            size = arrays["labels"].shape[1]
            upper = sparse.csr_array((arrays["w"], (arrays["i"], arrays["j"])), shape=(size, size))
            yield Case(folder.name, upper + upper.T, arrays["labels"])


def cluster(data: Any, command: list[str]) -> tuple[dict[str, Any], bool]:
    """The result, and whether the columns were standardized."""
    with tempfile.TemporaryDirectory() as folder:
        if sparse.issparse(data):
            io.mmwrite(path := Path(folder, "graph.mtx"), data, symmetry="symmetric")
        else:
            np.save(path := Path(folder, "points.npy"), data)
            command = [*command, "--points"]
        run = subprocess.run([*command, "--json", path], capture_output=True, text=True, check=True)
    return json.loads(run.stdout), "standardized columns" in run.stderr


def hdbscan(points: np.ndarray) -> np.ndarray:
    """Its noise joins the nearest cluster, since nearflow labels every point."""
    labels = HDBSCAN(min_cluster_size=max(5, len(points) // 60), copy=True).fit_predict(points)
    kept = labels >= 0
    if kept.any():
        labels = labels[kept][pairwise_distances_argmin(points, points[kept])]
    return np.asarray(labels)


def leiden(data: Any) -> np.ndarray:
    """By modularity, and for points on their 15 nearest neighbours."""
    import igraph

    if not sparse.issparse(data):
        listed = kneighbors_graph(data, 15)
        data = (listed + listed.T) / 2
    random.seed(0)
    graph = igraph.Graph.Weighted_Adjacency(sparse.csr_matrix(data), mode="undirected")
    return np.array(graph.community_leiden("modularity", "weight", n_iterations=-1).membership)


def judge(case: Case, command: list[str], peer: str, given_k: bool) -> Outcome:
    def score(labels: np.ndarray) -> float:
        scores = (adjusted_rand_score(true[true > 0], labels[true > 0]) for true in case.labellings)
        return float(max(scores))

    classes = case.labellings.max(axis=1).astype(int)
    found, standardized = cluster(case.data, [*command, *["-k", str(classes[0])] * given_k])
    data = scale(case.data) if standardized else case.data
    theirs = leiden(data) if peer == "Leiden" else hdbscan(data)
    ours = score(np.array(found["clusters"]))
    return Outcome(case.family, ours, score(theirs), found["k"] in classes, found["verdict"])


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def print_scores(outcomes: list[Outcome], peer: str) -> None:
    print_row("data", "sets", "right k", "score", peer, *VERDICTS)
    print("|---" + "|---:" * 7 + "|")
    for family in [*dict.fromkeys(outcome.family for outcome in outcomes), "all"]:
        own = [outcome for outcome in outcomes if family in (outcome.family, "all")]
        means = np.mean([(outcome.score, outcome.peer_score) for outcome in own], axis=0)
        scores = [[one.score for one in own if one.verdict == verdict] for verdict in VERDICTS]
        good = [f"{sum(score >= GOOD_SCORE for score in each)} of {len(each)}" for each in scores]
        hits = sum(outcome.has_right_k for outcome in own)
        print_row(family, len(own), hits, *(f"{mean:.3f}" for mean in means), *good)


def print_noise(command: list[str], seeds: range) -> None:
    print_row("points of noise", "sets", *VERDICTS)
    print("|---:" * 5 + "|")
    for size in [20, 100, 500]:
        clouds = [cloud for seed in seeds for cloud in tables.noise(size, seed)]
        verdicts = [cluster(cloud, command)[0]["verdict"] for cloud in clouds]
        print_row(size, len(clouds), *map(verdicts.count, VERDICTS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default="target/release/nearflow")
    parser.add_argument("--samples", type=int, default=10, help="tables of each generated family")
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--peer", choices=["HDBSCAN", "Leiden"], default="HDBSCAN")
    parser.add_argument("--given-k", action="store_true", help="tells nearflow, but not the peer")
    args = parser.parse_args()
    command = [args.binary, "cluster"]
    seeds = range(args.first_seed, args.first_seed + args.samples)
    cases = stored(args.folder) if args.folder else generated(seeds)
    print_scores([judge(case, command, args.peer, args.given_k) for case in cases], args.peer)
    if not args.folder:
        print()
        print_noise(command, seeds)


if __name__ == "__main__":
    main()
