"""How often the distance to ambiguity, the eigengap and the silhouette find the labels' k.

Prints a Markdown table. The silhouette scores scikit-learn's spectral clustering for each k, on
standardized columns wherever nearflow standardizes them.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
import tables
from sklearn.cluster import SpectralClustering
from sklearn.metrics import silhouette_score
from sklearn.preprocessing import scale


def by_silhouette(points: np.ndarray, last: int) -> int:
    def score(k: int) -> float:
        clustering = SpectralClustering(k, affinity="nearest_neighbors", random_state=0)
        return float(silhouette_score(points, clustering.fit_predict(points)))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return max(range(2, last + 1), key=score)


def hits(table: tables.Table, binary: str, options: list[str]) -> list[bool]:
    """Whether the distance, the gap and the silhouette choose the labels' k."""
    points, labels = table
    k = len(set(labels))
    last = max(10, k + 4)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "points.npy")
        np.save(path, points)
        command = [binary, "select", str(path), "--points", "-k", f"2..{last}", "--json", *options]
        run = subprocess.run(command, capture_output=True, text=True, check=True)
    chosen = json.loads(run.stdout)
    measured = scale(points) if "standardized columns" in run.stderr else points
    return [
        k == choice
        for choice in (chosen["best_k"], chosen["best_k_by_gap"], by_silhouette(measured, last))
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default="target/release/nearflow")
    parser.add_argument("--samples", type=int, default=5, help="tables of each generated family")
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("options", nargs="*", help="after --, more options for nearflow select")
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.samples)
    families = {
        family: [tables.generated(family, seed) for seed in seeds] for family in tables.FAMILIES
    }
    families |= {name: [table] for name, table in tables.shipped().items()}

    print("| data | tables | distance | eigengap | silhouette |\n|---|---:|---:|---:|---:|")
    totals = np.zeros(4, int)
    for name, members in families.items():
        counts = np.sum([[1, *hits(table, args.binary, args.options)] for table in members], axis=0)
        totals += counts
        print("|", " | ".join(map(str, [name, *counts])), "|", flush=True)
    print("|", " | ".join(map(str, ["all", *totals])), "|")


if __name__ == "__main__":
    main()
