"""From arrays and NetworkX graphs to the library's graph."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from . import _core


class Entries(NamedTuple):
    """Weighted pairs, as the input lists them."""

    size: int
    rows: NDArray[np.integer[Any]]
    columns: NDArray[np.integer[Any]]
    weights: NDArray[np.float64]


def real_array(values: Any, what: str) -> NDArray[np.float64]:
    """Converts to float64, and refuses whatever NumPy would silently drop."""
    if np.ma.is_masked(values):
        raise ValueError(f"{what} have masked entries: fill them first")
    array = np.asarray(values)
    if array.dtype.kind not in "biufO":
        raise ValueError(f"{what} must be real numbers, but their type is {array.dtype}")
    try:
        return np.require(array, np.float64, ["ALIGNED"])
    except (TypeError, ValueError, OverflowError) as cause:
        raise ValueError(f"{what} must be real numbers: {cause}") from cause


def matrix_entries(matrix: Any) -> Entries:
    """The entries of a dense or sparse square matrix."""
    if not sparse.issparse(matrix):
        matrix = real_array(matrix, "the weights")
    shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(
            f"a weight matrix must be square, but this one has the shape {shape}; "
            "for a table of coordinates, pass points=True"
        )
    entries = sparse.coo_array(matrix, copy=True)
    # To SciPy, repeats of one place are parts of one entry.
    entries.sum_duplicates()
    return Entries(shape[0], entries.row, entries.col, real_array(entries.data, "the weights"))


def network_entries(network: Any) -> Entries:
    """The edges of a NetworkX graph. As in a file, the weight is `weight`, `value` or else 1."""
    place = {node: index for index, node in enumerate(network)}
    edges = list(network.edges(data=True))
    key = "weight" if any("weight" in data for _, _, data in edges) else "value"
    ends = np.array([(place[i], place[j]) for i, j, _ in edges], np.intp).reshape(-1, 2)
    weights = real_array([data.get(key, 1.0) for _, _, data in edges], "the weights")
    if weights.ndim != 1:
        raise ValueError(f"each edge's {key} must be one number")
    return Entries(len(place), ends[:, 0], ends[:, 1], weights)


def to_graph(
    entries: Entries, merge: str | None, vertices: Sequence[Hashable], notes: list[str]
) -> _core.Graph:
    """Builds the graph by the rules for files, and notes what they changed."""
    if merge not in (None, "sum", "mean", "max"):
        raise ValueError(f"{merge!r} is no way to merge; choose from sum, mean, max")
    size, rows, columns, weights = entries
    loops = int(np.count_nonzero((rows == columns) & (weights != 0)))
    if loops:
        notes.append(f"dropped {loops} self-loop{'s' * (loops != 1)}")
    kept = (rows != columns) & (weights != 0)
    rows, columns, weights = rows[kept], columns[kept], weights[kept]
    valid = bool(np.all(np.isfinite(weights) & (weights > 0)))
    # Merging first could hide a bad weight.
    if merge and valid:
        _, rows, columns, weights = _merged(Entries(size, rows, columns, weights), merge)
    try:
        return _core.Graph.from_edges(
            size, rows.astype(np.uintp), columns.astype(np.uintp), weights
        )
    except ValueError as error:
        advice = ""
        if valid and "two weights" in str(error):
            advice += '; combine them with merge="sum", "mean" or "max"'
        if loops and weights.size and np.all(weights < 0):
            advice += "; the matrix looks like a Laplacian: give its negated off-diagonal entries"
        if vertices != range(size):
            advice += " (nodes are counted from 0, in the graph's order)"
        raise ValueError(f"{error}{advice}") from None


def _merged(entries: Entries, merge: str) -> Entries:
    size, rows, columns, weights = entries
    keys = np.minimum(rows, columns).astype(np.int64) * size + np.maximum(rows, columns)
    pairs, pair_of, counts = np.unique(keys, return_inverse=True, return_counts=True)
    combined = np.zeros(len(pairs))
    (np.maximum if merge == "max" else np.add).at(combined, pair_of, weights)
    if merge == "mean":
        combined /= counts
    return Entries(size, pairs // size, pairs % size, combined)
