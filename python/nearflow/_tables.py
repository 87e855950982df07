"""From arrays and DataFrames of points or distances to the library's graph."""

import contextlib
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from . import _core
from ._graphs import Converted, alignment, frame_values, is_frame, is_network, kept_of
from ._matrices import real_array
from ._options import Options

_Cells: TypeAlias = NDArray[np.float64] | list[str]


def convert_points(given: Any, drop: Sequence[str], options: Options) -> Converted:
    if is_network(given):
        raise ValueError("points=True takes a table of coordinates, not a NetworkX graph")
    if is_frame(given):
        return _from_frame(given, drop, options)
    # Columns are dropped and missing cells are reported by the rules for dense tables.
    if sparse.issparse(given) and given.ndim == 2 and not drop:
        points = sparse.csr_array(given, copy=True)
        points.sum_duplicates()
        values = real_array(points.data, "the points")
        if np.isfinite(values).all():
            offsets, places = points.indptr.astype(np.uintp), points.indices.astype(np.uintp)
            graph, notes = _core.Graph.from_sparse_points(
                points.shape, offsets, places, values, options
            )
            return Converted(graph, kept_of(range(points.shape[0]), graph), notes)
    table = real_array(given.toarray() if sparse.issparse(given) else given, "the points")
    if table.ndim > 2:
        raise ValueError("points must have two dimensions, with a row for each point")
    table = np.asfortranarray(table.reshape(-1, 1) if table.ndim < 2 else table)
    columns = [(str(number), column) for number, column in enumerate(table.T, 1)]
    graph, notes = _core.Graph.from_points(columns, drop, options)
    return Converted(graph, kept_of(range(len(table)), graph), notes)


def convert_distances(given: Any, options: Options) -> Converted:
    """A DataFrame's index names the points, and columns with the same labels follow its order."""
    if is_network(given):
        raise ValueError("distances=True takes a square matrix, not a NetworkX graph")
    labels = None
    if is_frame(given):
        labels = tuple(given.index) if given.index.is_unique else None
        order = alignment(list(given.index), list(given.columns))
        given = frame_values(given if order is None else given.iloc[:, order])
    matrix = real_array(given.toarray() if sparse.issparse(given) else given, "the distances")
    graph, notes = _core.Graph.from_distances(matrix, options)
    return Converted(graph, kept_of(labels or range(len(matrix)), graph), notes)


def _from_frame(frame: Any, drop: Sequence[str], options: Options) -> Converted:
    """The index names the points. Where it only counts them, a column of distinct text may."""
    columns = [(str(name), _cells(column)) for name, column in frame.items()]
    labels = list(frame.index)
    names = [str(label) for label in labels]
    counts = labels == list(range(len(labels)))
    if not counts and len(set(names)) == len(names):
        # It stands first, as in a file, but has no number among the columns.
        headers = {name for name, _ in columns}
        drop = [str(int(x) + 1) if x.isdecimal() and x not in headers else x for x in drop]
        columns.insert(0, (str(frame.index.name or ""), names))
    graph, notes = _core.Graph.from_points(columns, drop, options)
    if not any(note.endswith("names the points") for note in notes):
        return Converted(graph, kept_of(range(len(labels)), graph), notes)
    own = {} if counts else dict(zip(names, labels, strict=True))
    return Converted(graph, tuple(own.get(name, name) for name in graph.names()), notes)


def _cells(column: Any) -> _Cells:
    column = column.infer_objects()
    if column.dtype.kind == "c":
        raise ValueError(f"the points must be real numbers, but {column.name!r} is complex")
    # Categories and dates are labels, even where they convert to numbers.
    if column.dtype.name != "category" and column.dtype.kind not in "mM":
        with contextlib.suppress(TypeError, ValueError):
            return np.ascontiguousarray(column.to_numpy(dtype=np.float64, na_value=np.nan))
    return ["" if absent else str(cell) for cell, absent in zip(column, column.isna(), strict=True)]
