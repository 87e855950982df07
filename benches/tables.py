"""Labelled tables of points that scikit-learn ships or that are generated here, by family."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from sklearn import datasets

Table = tuple[np.ndarray, np.ndarray]


def stack(groups: list[np.ndarray]) -> Table:
    return np.vstack(groups), np.repeat(np.arange(len(groups)), [len(group) for group in groups])


def centres(random: Generator, dimension: int, spacing: float) -> np.ndarray:
    """Three to eight centres, each `spacing` from its nearest earlier one."""
    placed, count = [np.zeros(dimension)], random.integers(3, 9)
    while len(placed) < count:
        step = random.normal(size=dimension)
        trial = placed[random.integers(len(placed))] + spacing * step / np.linalg.norm(step)
        if min(np.linalg.norm(trial - centre) for centre in placed) > 0.999 * spacing:
            placed.append(trial)
    return np.array(placed)


def blobs(random: Generator, dimension: int, spacing: float) -> Table:
    size = (random.integers(30, 80), dimension)
    return stack([random.normal(at, size=size) for at in centres(random, dimension, spacing)])


def unequal(random: Generator) -> Table:
    places = centres(random, 2, 6)
    sizes = random.integers(20, 150, len(places))
    return stack(
        [
            random.normal(at, random.uniform(0.4, 1.4), (n, 2))
            for at, n in zip(places, sizes, strict=True)
        ]
    )


def stretched(random: Generator) -> Table:
    points, labels = blobs(random, 2, 7)
    return points @ np.array([[0.6, -0.6], [-0.4, 0.8]]), labels


def heavy_tails(random: Generator) -> Table:
    return stack([at + random.standard_t(3, (60, 3)) for at in centres(random, 3, 8)])


def mixed_units(random: Generator) -> Table:
    points, labels = blobs(random, 6, 7)
    return points * 10 ** random.uniform(-2, 2, 6), labels


def moons(random: Generator) -> Table:
    points, labels = datasets.make_moons(
        400, noise=random.uniform(0.05, 0.11), random_state=random.integers(999)
    )
    return points, labels


def rings(random: Generator) -> Table:
    groups = []
    for radius in range(1, random.integers(3, 5)):
        angles = random.uniform(0, 2 * np.pi, 150 * radius)
        groups.append(random.normal(radius * np.c_[np.cos(angles), np.sin(angles)], 0.1))
    return stack(groups)


def bars(random: Generator) -> Table:
    rows = range(random.integers(2, 6))
    return stack([random.uniform((0, 1.6 * row), (5, 1.6 * row + 1), (120, 2)) for row in rows])


def some_digits(random: Generator) -> Table:
    points, labels = datasets.load_digits(return_X_y=True)
    chosen = np.isin(labels, random.choice(10, random.integers(3, 7), replace=False))
    kept = chosen & (random.random(len(labels)) < 0.5)
    return points[kept], labels[kept]


FAMILIES: dict[str, Callable[[Generator], Table]] = {
    "separate blobs": lambda random: blobs(random, 2, 8),
    "touching blobs": lambda random: blobs(random, 2, 4.5),
    "blobs in 20 dimensions": lambda random: blobs(random, 20, 6),
    "unequal blobs": unequal,
    "stretched blobs": stretched,
    "heavy tails": heavy_tails,
    "mixed units": mixed_units,
    "moons": moons,
    "rings": rings,
    "bars": bars,
    "some digits": some_digits,
}


def generated(family: str, seed: int) -> Table:
    return FAMILIES[family](np.random.default_rng([seed, *family.encode()]))


def shipped() -> dict[str, Table]:
    names = ["iris", "wine", "breast_cancer", "digits"]
    return {name: getattr(datasets, f"load_{name}")(return_X_y=True) for name in names}


def noise(size: int, seed: int) -> list[np.ndarray]:
    """Tables without clusters: normal and uniform points in 2, 5 and 100 dimensions."""
    random = np.random.default_rng([seed, size])
    draws: list[Callable[..., np.ndarray]] = [random.standard_normal, random.random]
    return [draw((size, dimension)) for draw in draws for dimension in (2, 5, 100)]
