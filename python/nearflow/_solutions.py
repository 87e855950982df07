"""The results of the matrix problems, and of a problem of one's own."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import aslinearoperator

from ._packing import Kind, Packed, dense, restore, unpack
from ._reports import Reportable
from ._results import _Stored, short
from ._systems import rebuilt


@dataclass(frozen=True, kw_only=True, repr=False)
class Witnessed:
    """A result's witness, in built-in values."""

    eigenvalue: complex | None = None
    _variables: bytes | None = None
    _witness: Packed | None = None
    _factors: tuple[Packed, ...] | None = None
    _system: tuple[Packed, ...] | None = None
    _kind: tuple[Any, ...] = ()

    @classmethod
    def _of(cls, record: Mapping[str, Any], **others: Any) -> Self:
        known = {entry.name: record[entry.name] for entry in fields(cls) if entry.name in record}
        for name, make in (("bracket", tuple), ("eigenvalue", lambda parts: complex(*parts))):
            if known.get(name):
                known[name] = make(known[name])
        return cls(**known, **others)

    @property
    def witness(self) -> Any:
        """The changed matrix or system, as the kind that was given. Each access builds it.

        For a change BΔC it is Δ, and after `solve` it is the perturbation. Where there are
        `factors` it is a LinearOperator. None without a witness.
        """
        if self._witness is None:
            return None if self._variables is None else np.frombuffer(self._variables, "<f8").copy()
        if self._system is not None:
            a, b, c, d = (dense(unpack(packed)) for packed in self._system)
            return rebuilt((a, b, c, d), Kind(*self._kind).system or {})
        if self.factors is None:
            return restore(self._witness, Kind(*self._kind))
        left, right = map(aslinearoperator, self.factors)
        return aslinearoperator(unpack(self._witness)) + left @ right.H

    @property
    def factors(self) -> tuple[NDArray[Any], NDArray[Any]] | None:
        """L and R, where a large sparse input A changes to ``A + L @ R.conj().T``."""
        return (
            None if self._factors is None else (unpack(self._factors[0]), unpack(self._factors[1]))
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution(Witnessed, Reportable, _Stored):
    """The answer to a nearness problem, with the fields of the command's JSON.

    Those that `nearflow.Distance` has too mean the same, with `gap` the functional at the input.
    A notebook shows the report of a matrix problem, and `write_report` writes it.

    Attributes
    ----------
    distance : float or None
        The measured size of the witness, an upper bound on the true distance. None without one.
    lower_bound : float
        No witness is nearer than this.
    lower_bound_kind : str
        "proved", "probabilistic" (wrong with a chance under 1e-9) or "conditional" (on an iterative
        eigensolver having missed nothing).
    method : str or None
        What found the witness: "flow", a direct method's name, or "input".
    status : str
        "exact", "converged", "stalled", "stopped", "already_ambiguous" (the distance is 0),
        "no_witness_found" or "infeasible".
    stationarity : float or None
        The first-order residual at the witness.
    eigenvalue : complex or None
        The point on the stability boundary, or the mode that cannot be controlled or observed.
    states : dict or None
        The states that carry that mode, by their label or their number from 1, with their shares.
    growth : float or None
        After `stabilize`: the most that a simulation of the witness was seen to magnify a state.
        None where that has no limit, which a note says, and for a large sparse matrix.
    gain, frequency, residual_gain : float or None
        After `passivate`: the input's worst peak, its angular frequency (None for ∞), and the
        witness's worst peak.
    notes : tuple of str
        What one should know beside the result.
    """

    format_version: int
    gap: float | None
    lower_bound: float
    distance: float | None
    status: str
    lower_bound_kind: str | None = None
    method: str | None = None
    stationarity: float | None
    residual_gap: float | None
    closing_move: float | None
    bracket: tuple[float, float] | None
    starts: int
    agreeing_starts: int
    eigensolves: int
    steps: int
    rejected_steps: int
    outer_steps: int
    failed_starts: int
    growth: float | None = None
    states: dict[str, float] | None = field(default=None, hash=False)
    gain: float | None = None
    frequency: float | None = None
    residual_gain: float | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)
    _basis: Packed | None = None

    @property
    def certificate(self) -> NDArray[Any] | None:
        """After `stabilize`: an orthogonal Q that makes the witness quasi-triangular and stable."""
        return None if self._basis is None else np.asarray(unpack(self._basis))

    def __repr__(self) -> str:
        return (
            f"Solution(distance={short(self.distance)}, "
            f"lower_bound={short(self.lower_bound)}, status={self.status!r})"
        )


@dataclass(frozen=True)
class Check:
    """What `check_problem` found. It is true if every derivative is right, and prints a report."""

    passed: bool
    report: str

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.report


# Pickles name the public home, which leaves this module free to move.
Solution.__module__ = Check.__module__ = "nearflow"
