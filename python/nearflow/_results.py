"""Results, and the form in which they are pickled."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from scipy import sparse

from ._reports import Reportable

FORMAT_VERSION = 1


def weight_matrix(size: int, ends: bytes, weights: bytes) -> sparse.csr_array:
    """The symmetric matrix of the edges that `_core.Graph` lists, without stored zeros."""
    low, high = np.frombuffer(ends, "<i4").reshape(-1, 2).T
    values = np.frombuffer(weights, "<f8")
    places = (np.concatenate([low, high]), np.concatenate([high, low]))
    matrix = sparse.csr_array((np.concatenate([values, values]), places), shape=(size, size))
    matrix.eliminate_zeros()
    return matrix


class _Stored:
    """Pickles as built-in values, so that a pickle outlives releases of NumPy and SciPy."""

    def __getstate__(self) -> dict[str, Any]:
        return dict(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.get("format_version")
        if version != FORMAT_VERSION:
            raise ValueError(
                f"format version {version} is unknown: "
                f"this release of nearflow reads version {FORMAT_VERSION}"
            )
        vars(self).update(state)


@dataclass(frozen=True, kw_only=True, repr=False)
class Distance(_Stored):
    """The distance to ambiguity for one k, with the fields of `nearflow distance --json`.

    Attributes
    ----------
    k : int
        The number of clusters.
    distance : float or None
        The measured size of the witness, an upper bound on the true distance. None without one.
    lower_bound : float
        No witness is nearer than this.
    lower_bound_kind : str
        "proved", "probabilistic" (wrong with a chance under 1e-9) or "conditional" (on an iterative
        eigensolver having missed nothing).
    method : str or None
        What found the witness: "flow", a direct method's name, or "input".
    gap : float or None
        λₖ₊₁ − λₖ of the input. None only if a time limit ended the first eigensolve.
    status : str
        "exact" (it meets the bound), "converged" (a stationary point), "stalled" (a valid witness,
        not shown to be one), "stopped" (by a limit; a witness is valid), "already_ambiguous",
        "no_witness_found" or "infeasible" (proved).
    residual_gap : float or None
        λₖ₊₁ − λₖ of the witness, from a fresh eigensolve.
    closing_move : float or None
        How far the gap-closing step moved the witness, over the distance.
    stationarity : float or None
        How far the witness is from a stationary point, where that was measured.
    bracket : tuple of two floats, or None
        On the winning trajectory, the largest size with an open gap and the size that closed it.
    starts, agreeing_starts, failed_starts : int
        Trajectories begun, ended within 0.1% of the distance, and ended by a failed eigensolve.
    eigensolves, steps, rejected_steps, outer_steps : int
        What the run cost.
    vertices : sequence
        The vertex of each row of the witness: an index, a NetworkX node, or a name in the file.
    notes : tuple of str
        The choices made in reading the input.
    format_version : int
        The version of this layout.
    """

    format_version: int
    k: int
    gap: float | None
    lower_bound: float
    distance: float | None
    status: str
    lower_bound_kind: str | None = None
    method: str | None = None
    residual_gap: float | None
    closing_move: float | None
    stationarity: float | None = None
    bracket: tuple[float, float] | None
    starts: int
    agreeing_starts: int
    eigensolves: int
    steps: int
    rejected_steps: int
    outer_steps: int
    failed_starts: int
    vertices: Sequence[Hashable]
    notes: tuple[str, ...] = field(compare=False)
    _ends: bytes
    _weights: bytes | None

    @property
    def witness(self) -> sparse.csr_array | None:
        """The changed weight matrix, whose eigenvalues k and k + 1 meet. Each access builds it."""
        if self._weights is None:
            return None
        return weight_matrix(len(self.vertices), self._ends, self._weights)

    def __repr__(self) -> str:
        return (
            f"Distance(k={self.k}, distance={short(self.distance)}, "
            f"lower_bound={short(self.lower_bound)}, gap={short(self.gap)}, "
            f"status={self.status!r})"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Selection(Reportable, _Stored):
    """A comparison of several k, with the fields of `nearflow select --json`.

    A notebook shows its report, and `write_report` writes it.

    Attributes
    ----------
    best_k : int or None
        The k with the largest distance, the least of equals. None if no distance is positive.
    best_k_by_gap : int or None
        The k with the largest gap λₖ₊₁ − λₖ. None if every gap is 0.
    proven : bool
        Whether the lower bound of `best_k` exceeds the distance of every other k.
    results : tuple of Distance
        One for each k, in ascending order.
    cautions : tuple of str
        Reasons to doubt `best_k`, each with what to do.
    format_version : int
        The version of this layout.
    """

    format_version: int
    best_k: int | None
    best_k_by_gap: int | None
    proven: bool
    results: tuple[Distance, ...]
    cautions: tuple[str, ...] = field(default=(), compare=False)

    @property
    def best(self) -> Distance | None:
        """The result for `best_k`."""
        return next((result for result in self.results if result.k == self.best_k), None)

    @property
    def distances(self) -> dict[int, float | None]:
        """The distance for each k."""
        return {result.k: result.distance for result in self.results}

    @property
    def notes(self) -> tuple[str, ...]:
        """The choices made in reading the input."""
        return self.results[0].notes

    def __repr__(self) -> str:
        rows = "".join(f"    {result!r},\n" for result in self.results)
        return (
            f"Selection(best_k={self.best_k}, best_k_by_gap={self.best_k_by_gap}, "
            f"proven={self.proven}, results=(\n{rows}))"
        )


def known_fields(kind: type[Distance | Selection], record: Mapping[str, Any]) -> dict[str, Any]:
    """The part of a JSON object that `kind` holds, with tuples for lists."""
    names = {entry.name for entry in fields(kind)}
    return {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in record.items()
        if name in names
    }


def short(number: float | None) -> str:
    return "None" if number is None else f"{number:.6g}"


# Pickles name the public home, which leaves this module free to move.
Distance.__module__ = Selection.__module__ = "nearflow"
