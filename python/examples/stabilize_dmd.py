"""Fits a linear model to a noisy record of waves, and stabilizes it so that it can be simulated.

The waves neither grow nor decay, so noise puts the eigenvalues of their dynamic mode decomposition
(DMD) on either side of the unit circle.
"""

import numpy as np
from numpy.typing import NDArray

import nearflow

FREQUENCIES = (0.2, 0.55, 0.9, 1.7)
SNAPSHOTS = 40
NOISE = 0.03
STEPS = 10_000


def record() -> NDArray[np.float64]:
    """A column for each time, and a row for each sensor, which sees a mixture of the waves."""
    random = np.random.default_rng(0)
    phases = np.outer(FREQUENCIES, np.arange(SNAPSHOTS))
    waves = np.vstack([np.cos(phases), np.sin(phases)])
    mixture = np.linalg.qr(random.normal(size=(len(waves), len(waves)))).Q
    return np.asarray(mixture @ waves + NOISE * random.normal(size=waves.shape), np.float64)


def magnification(model: NDArray[np.float64], start: NDArray[np.float64]) -> float:
    """The largest state of a simulation, relative to its first."""
    state, largest = start / np.linalg.norm(start), 1.0
    for _ in range(STEPS):
        state = model @ state
        largest = max(largest, float(np.linalg.norm(state)))
    return largest


def main() -> None:
    snapshots = record()
    before, after = snapshots[:, :-1], snapshots[:, 1:]
    fitted = after @ np.linalg.pinv(before)
    found = nearflow.stabilize(fitted, time="discrete", data=before)

    print(f"{'model':10}  {'radius':>8}  {'misfit':>8}  largest state in {STEPS:,} steps")
    for name, model in (("fitted", fitted), ("stabilized", found.witness)):
        radius = abs(np.linalg.eigvals(model)).max()
        misfit = np.linalg.norm(model @ before - after) / np.linalg.norm(after)
        print(f"{name:10}  {radius:8.6f}  {misfit:8.6f}  {magnification(model, before[:, 0]):.4g}")
    print(f"{found.status}, with a growth of {found.growth}", *found.notes, sep="\n")


if __name__ == "__main__":
    main()
