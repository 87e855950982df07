"""The two functions: the distance for one k, and the comparison of many."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._curves import Curve, budgets_of, minima_of
from ._inputs import GraphLike, Source, load
from ._options import Options
from ._packing import Kind, packed_sparse
from ._reports import Page, Path, reported
from ._results import Distance, Selection, known_fields, weight_matrix


@overload
def distance(
    graph: GraphLike, k: int = ..., *, budget: None = None, **options: Unpack[Options]
) -> Distance: ...
@overload
def distance(
    graph: GraphLike,
    k: int = ...,
    *,
    budget: ArrayLike,
    report: Path | None = ...,
    **options: Unpack[Options],
) -> Curve: ...
def distance(
    graph: GraphLike,
    k: int = 2,
    *,
    budget: ArrayLike | None = None,
    report: Path | None = None,
    **options: Unpack[Options],
) -> Distance | Curve:
    """Finds the least change to the weights that makes Laplacian eigenvalues k and k + 1 meet.

    Parameters
    ----------
    graph : array, sparse matrix, NetworkX graph or path
        Symmetric weights that are not negative, or with ``points=True`` a row for each point.
    k : int
        The number of clusters, from 1 to n − 1.
    budget : float or array, optional
        Asks for the least gap that a change of each of these sizes can leave in its place.
    report : path, optional
        With a budget, where to write the report.
    **options
        The command line's options, as listed in `nearflow.Options`.

    Returns
    -------
    Distance, or with a budget Curve
        Finding no witness is a status, not an error.

    Raises
    ------
    ValueError
        If the input or an option is bad.

    Examples
    --------
    >>> import nearflow
    >>> path = [[0, 1, 0], [1, 0, 3], [0, 3, 0]]
    >>> found = nearflow.distance(path, k=1)
    >>> round(found.distance, 3), found.status
    (1.936, 'exact')
    """
    k = _whole(k)
    if budget is not None:
        search = {**options, "budget": budgets_of(budget)}
        return reported(
            lambda: _least_gaps(load(graph, options), k, search), graph, options, report
        )
    if report is not None:
        raise ValueError("report needs a budget here; select(graph, k) reports a distance")
    source = load(graph, options)
    text, weights, notes = _core.distance(source.graph, k, source.free, options)
    found = distance_from(json.loads(text), source, source.graph.ends(), weights)
    return replace(found, notes=(*found.notes, *notes))


def _least_gaps(source: Source, k: int, options: Mapping[str, object]) -> Curve:
    text, changed, report = _core.least_gaps(source.graph, k, source.free, options)
    size, ends = len(source.vertices), source.graph.ends()
    witnesses = (
        {}
        if weights is None
        else {"_witness": packed_sparse(weight_matrix(size, ends, weights)), "_kind": tuple(Kind())}
        for weights in changed
    )
    found = Curve(results=minima_of(json.loads(text), witnesses), k=k, notes=source.notes)
    found._attach(Page(report))
    return found


def select(
    graph: GraphLike,
    k: int | Iterable[int] | None = None,
    *,
    winner_only: bool = False,
    report: Path | None = None,
    **options: Unpack[Options],
) -> Selection:
    """Finds the most stable number of clusters: the k with the largest distance to ambiguity.

    Parameters
    ----------
    graph : array, sparse matrix, NetworkX graph or path
        Symmetric weights that are not negative, or with ``points=True`` a row for each point.
    k : range, optional
        Consecutive numbers of clusters. The default is ``range(2, 11)``, cut to what n allows.
    winner_only : bool
        Searches a k only while it leads: the same winner sooner, and rougher distances elsewhere.
    report : path, optional
        Where to write the report.
    **options
        The command line's options, as listed in `nearflow.Options`. A time limit holds for all k
        together.

    Returns
    -------
    Selection

    Raises
    ------
    ValueError
        If the input or an option is bad.

    Examples
    --------
    >>> import nearflow, numpy as np
    >>> three_pairs = np.diag([9, 1, 9, 1, 9], 1)
    >>> nearflow.select(three_pairs + three_pairs.T).best_k
    3
    """
    search = {**options, "winner_only": winner_only}
    return reported(lambda: select_from(load(graph, options), k, search), graph, options, report)


def select_from(
    source: Source, k: int | Iterable[int] | None, options: Mapping[str, object]
) -> Selection:
    """`select`, on an input that is loaded already."""
    span = None if k is None else span_of(k)
    text, witnesses, report = _core.select(source.graph, span, source.free, options)
    record, ends = json.loads(text), source.graph.ends()
    record["results"] = [
        distance_from(result, source, ends, weights)
        for result, weights in zip(record["results"], witnesses, strict=True)
    ]
    found = Selection(**known_fields(Selection, record))
    found._attach(Page(report))
    return found


def distance_from(
    record: Mapping[str, Any], source: Source, ends: bytes, weights: bytes | None
) -> Distance:
    return Distance(
        **known_fields(Distance, record),
        vertices=source.vertices,
        notes=source.notes,
        _ends=ends,
        _weights=weights,
    )


def _whole(k: Any) -> int:
    if isinstance(k, bool) or not isinstance(k, int | np.integer) or not 0 <= k < 2**32:
        raise ValueError(f"k must be a whole number from 1 to n - 1, not {k!r}")
    return int(k)


def span_of(k: int | Iterable[int]) -> tuple[int, int]:
    if isinstance(k, range) and k.step == 1 and k:
        return _whole(k[0]), _whole(k[-1])
    values = [_whole(value) for value in k] if isinstance(k, Iterable) else [_whole(k)]
    if not values or values != list(range(values[0], values[0] + len(values))):
        raise ValueError(f"k must hold consecutive numbers, as range(2, 11) does, not {k!r}")
    return values[0], values[-1]
