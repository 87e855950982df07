"""The results within budgets."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._matrices import real_array
from ._reports import Reportable
from ._results import _Stored, short
from ._solutions import Witnessed


@dataclass(frozen=True, kw_only=True, repr=False)
class Minimum(Witnessed, _Stored):
    """How far a change within one budget goes, with the fields of the command's JSON.

    Attributes
    ----------
    budget : float
        The size that the change may have.
    value, input_value : float or None
        At the witness and at the input: the largest real part or modulus, the gap, or your F.
    lower_bound, upper_bound : float or None
        No change within the budget gets past this. `pseudospectrum` has the upper one.
    size : float or None
        The measured size of the witness.
    status : str
        "exact", "converged", "stalled", "stopped" or "infeasible".
    stationarity : float or None
        The first-order residual at the witness.
    method : str or None
        What found the witness: "flow", a direct method's name, or "input".
    eigenvalue : complex or None
        After `pseudospectrum`, the outermost one of the witness.
    """

    format_version: int
    budget: float
    value: float | None
    input_value: float | None
    lower_bound: float | None = None
    upper_bound: float | None = None
    size: float | None
    status: str
    method: str | None
    stationarity: float | None
    starts: int
    agreeing_starts: int
    eigensolves: int
    steps: int
    rejected_steps: int
    outer_steps: int
    failed_starts: int

    def __repr__(self) -> str:
        return (
            f"Minimum(budget={short(self.budget)}, value={short(self.value)}, "
            f"status={self.status!r})"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Curve(Reportable, _Stored):
    """The answer for one budget or several. A notebook shows its report, if it has one.

    Attributes
    ----------
    results : tuple of Minimum
        One for each budget, in the order given.
    k : int or None
        After `distance`, the number of clusters.
    notes : tuple of str
        What one should know beside the results.
    """

    format_version: int = 1
    results: tuple[Minimum, ...]
    k: int | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def witness(self) -> Any:
        """That of the last budget."""
        return self.results[-1].witness

    def __repr__(self) -> str:
        rows = "".join(f"    {result!r},\n" for result in self.results)
        return f"Curve(results=(\n{rows}))"


def budgets_of(budget: Any) -> list[float]:
    """One number, or several."""
    values = real_array(budget, "the budgets")
    if values.ndim > 1:
        raise ValueError("budget must be one number, or a list of them")
    return [float(value) for value in np.atleast_1d(values)]


def minima_of(
    records: Iterable[Mapping[str, Any]], witnesses: Iterable[Mapping[str, Any]]
) -> tuple[Minimum, ...]:
    pairs = zip(records, witnesses, strict=True)
    return tuple(Minimum._of(record, **witness) for record, witness in pairs)


# Pickles name the public home, which leaves this module free to move.
Curve.__module__ = Minimum.__module__ = "nearflow"
