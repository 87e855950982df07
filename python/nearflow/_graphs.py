"""From arrays, DataFrames and NetworkX graphs to the library's graph, which applies the rules."""

import csv
import sys
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from . import _core
from ._matrices import real_array
from ._options import Options

# A wider square frame of numbers is a matrix, and is not worth writing as text.
_WIDEST_EDGE_LIST = 100


class Converted(NamedTuple):
    """A graph, the user's own name for each of its vertices, and the choices made."""

    graph: _core.Graph
    vertices: Sequence[Hashable]
    notes: list[str]


def _is_instance(given: object, module: str, name: str) -> bool:
    # Whoever holds such an object has imported its module, so this package never needs to.
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(given, getattr(loaded, name))


def is_network(given: object) -> bool:
    return _is_instance(given, "networkx", "Graph")


def is_frame(given: object) -> bool:
    return _is_instance(given, "pandas", "DataFrame")


def kept_of(vertices: Sequence[Hashable], graph: _core.Graph) -> Sequence[Hashable]:
    """Those that remain in a graph without names, whose vertices keep their numbers from 1."""
    numbers = graph.names()
    if len(numbers) == len(vertices):
        return vertices
    return tuple(vertices[int(number) - 1] for number in numbers)


def convert_graph(given: Any, options: Options) -> Converted:
    if is_network(given):
        return _from_network(given, options)
    if is_frame(given):
        return _from_frame(given, options)
    return _from_matrix(given, None, options)


def _from_matrix(matrix: Any, labels: Sequence[Hashable] | None, options: Options) -> Converted:
    if not sparse.issparse(matrix):
        matrix = real_array(matrix, "the weights")
    shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(
            f"a weight matrix must be square, but this one has the shape {shape}; "
            "for a table of coordinates, pass points=True"
        )
    entries = sparse.coo_array(matrix, copy=True)
    stored = entries.nnz
    entries.sum_duplicates()
    rows, columns = entries.row.astype(np.uintp), entries.col.astype(np.uintp)
    weights = real_array(entries.data, "the weights")
    graph, notes = _core.Graph.from_matrix(shape[0], rows, columns, weights, options)
    if repeats := stored - entries.nnz:
        notes.insert(
            0, f"added up {repeats} repeat{'s' * (repeats != 1)} of an entry, as SciPy does"
        )
    return Converted(graph, kept_of(range(shape[0]) if labels is None else labels, graph), notes)


def _from_network(network: Any, options: Options) -> Converted:
    nodes = tuple(network)
    place = {node: index for index, node in enumerate(nodes)}
    edges = [((place[i], place[j]), _numeric(data)) for i, j, data in network.edges(data=True)]
    try:
        graph, notes = _core.Graph.from_network(len(nodes), network.is_directed(), edges, options)
    except ValueError as error:
        raise ValueError(f"{error} (nodes are counted from 0, in the graph's order)") from None
    return Converted(graph, kept_of(nodes, graph), notes)


def _numeric(attributes: Mapping[Any, Any]) -> list[tuple[str, float]]:
    """An edge's attributes that are numbers. One named weight has to be."""
    found = []
    for key, value in attributes.items():
        name = str(key)
        if isinstance(value, Real | np.bool_):
            found.append((name, float(value)))
        elif name.lower() == "weight" or (name.lower() == "value" and not isinstance(value, str)):
            number = real_array(value, "the weights")
            if number.ndim != 0:
                raise ValueError(f"each edge's {name} must be one number")
            found.append((name, float(number)))
    return found


def frame_values(frame: Any) -> Any:
    """The cells as an array, with NaN for each of pandas' marks of a missing value."""
    if all(dtype.kind in "biuf" for dtype in frame.dtypes):
        return frame.to_numpy(dtype=np.float64, na_value=np.nan)
    return frame.to_numpy()


def _from_frame(frame: Any, options: Options) -> Converted:
    """A matrix whose columns are aligned with its rows by their labels, or else a table."""
    rows, columns = list(frame.index), list(frame.columns)
    order = alignment(rows, columns)
    if order is not None:
        matrix = _from_matrix(frame_values(frame.iloc[:, order]), _labels(rows), options)
        if order != sorted(order):
            matrix.notes.insert(0, "the columns are aligned with the rows by their labels")
        return matrix
    numbered = list(range(len(rows)))
    is_numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    could_list_edges = len(rows) <= _WIDEST_EDGE_LIST and _is_unlabelled(frame.index)
    if len(rows) != len(columns) or not is_numeric or could_list_edges:
        return _from_table(frame, options)
    if numbered not in (rows, columns):
        raise ValueError(
            "the rows and the columns of the DataFrame have different or repeated labels; pass "
            "its .to_numpy() to match them by position, or points=True for coordinates"
        )
    labels = columns if rows == numbered else rows
    distinct = len(set(labels)) == len(labels)
    matrix = _from_matrix(frame_values(frame), tuple(labels) if distinct else None, options)
    matrix.notes.insert(0, "only one side has labels, so rows and columns are matched by position")
    return matrix


def _labels(labels: list[Hashable]) -> Sequence[Hashable] | None:
    return None if labels == list(range(len(labels))) else tuple(labels)


def alignment(rows: list[Hashable], columns: list[Hashable]) -> list[int] | None:
    """For each row, the column with its label. `read_csv` turns the labels of columns into text."""
    for spell in (lambda label: label, str):
        place = {spell(label): index for index, label in enumerate(columns)}
        wanted = [spell(label) for label in rows]
        if len(rows) == len(columns) == len(place) and set(wanted) == set(place):
            return [place[label] for label in wanted]
    return None


def _is_unlabelled(index: Any) -> bool:
    return index.dtype.kind in "iu" and index.name is None


def _from_table(frame: Any, options: Options) -> Converted:
    """Reads the frame as the file that it would write: an edge list, or a matrix with labels."""
    exact = frame.astype({name: float for name, kind in frame.dtypes.items() if kind.kind == "f"})
    has_index = not _is_unlabelled(frame.index)
    text = exact.to_csv(index=has_index, quoting=csv.QUOTE_NONNUMERIC, na_rep="NaN")
    graph, notes = _core.Graph.from_text(text, {**options, "header": True})
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    cells = [frame.columns, *levels * has_index, *(column for _, column in frame.items())]
    own = {str(cell): cell for column in cells for cell in column.tolist()}
    return Converted(graph, tuple(own.get(name, name) for name in graph.names()), notes)
