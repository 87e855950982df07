"""How often each k is the most stable, over many samples of 120 numbers around six centres.

This is the last example of Andreotti, Edelmann, Guglielmi and Lubich, *Measuring the stability of
spectral clustering*. joblib spreads the samples over this machine, or over a Dask cluster.
"""

import argparse
from collections import Counter

import joblib
import numpy as np

import nearflow

CENTRES = (0, 8, 16, 24, 32, 40)
NUMBERS = 120
ALPHAS = (1 / 2, 1 / 4)
CUTOFF = 1e-4
K = range(4, 9)


def select(sample: int, alpha: float, starts: int) -> nearflow.Selection:
    """Draws one sample, seeded by its number so that any worker draws the same."""
    random = np.random.default_rng(sample)
    numbers = random.normal(random.choice(CENTRES, NUMBERS))
    return nearflow.select(
        numbers, K, points=True, alpha=alpha, cutoff=CUTOFF, starts=starts, threads=1
    )


def study(samples: int, alpha: float, starts: int = 1, jobs: int = -1) -> list[nearflow.Selection]:
    """Runs on joblib's current backend."""
    tasks = (joblib.delayed(select)(sample, alpha, starts) for sample in range(samples))
    return list(joblib.Parallel(n_jobs=jobs)(tasks))


def table(selections: list[nearflow.Selection]) -> str:
    """The share of the samples in which each k wins, by each indicator."""
    winners = {
        "by gap": Counter(selection.best_k_by_gap for selection in selections),
        "by distance": Counter(selection.best_k for selection in selections),
    }
    lines = [f"{'k':12}" + "".join(f"{k:8}" for k in K)]
    for name, counts in winners.items():
        lines.append(f"{name:12}" + "".join(f"{counts[k] / len(selections):8.1%}" for k in K))
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=250, help="for each alpha (default: 250)")
    parser.add_argument("--starts", type=int, default=1, help="for each k (default: 1)")
    parser.add_argument("--jobs", type=int, default=-1, help="workers (default: all)")
    parser.add_argument("--dask", metavar="ADDRESS", help="the scheduler of a Dask cluster")
    arguments = parser.parse_args()
    if arguments.samples < 1:
        parser.error("--samples must be at least 1")

    def report() -> None:
        for alpha in ALPHAS:
            selections = study(arguments.samples, alpha, arguments.starts, arguments.jobs)
            print(f"alpha = {alpha}\n{table(selections)}\n")

    if arguments.dask is None:
        report()
        return
    from distributed import Client

    with Client(arguments.dask), joblib.parallel_config(backend="dask"):
        report()


if __name__ == "__main__":
    main()
