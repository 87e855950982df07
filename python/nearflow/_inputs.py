"""From whatever the user passes to a graph, its vertices and the edges that may change."""

import os
import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from . import _core
from ._graphs import Converted, convert_graph, is_frame
from ._options import Options, check_options
from ._tables import convert_distances, convert_points

# An array, a SciPy sparse matrix, a DataFrame, a NetworkX graph or a path. Most are untyped.
GraphLike: TypeAlias = Any


class Source(NamedTuple):
    """A loaded input."""

    graph: _core.Graph
    vertices: Sequence[Hashable]
    free: list[tuple[int, int]] | None
    notes: tuple[str, ...]


def load(given: GraphLike, options: Options) -> Source:
    """Applies the options that concern the input."""
    check_options(options, from_file=_is_path(given))
    if _is_path(given):
        graph, vertices, notes = _read(os.fsdecode(given), options)
    else:
        graph, vertices, notes = _convert(given, options)
        graph = graph.with_names(_names(vertices))

    edges, free = options.get("edges"), None
    if isinstance(edges, str | bytes | os.PathLike):
        free, edge_notes = graph.read_edges(os.fsdecode(edges))
        notes += edge_notes
    elif edges is not None:
        free = _positions(edges, vertices, by_text=_is_path(given), by_position=is_frame(given))
    return Source(graph, vertices, free, tuple(notes))


def _is_path(given: object) -> bool:
    return isinstance(given, str | bytes | os.PathLike)


def _read(path: str, options: Options) -> Converted:
    if options.get("points"):
        graph, notes = _core.Graph.read_points(path, _dropped(options), options)
    elif options.get("distances"):
        graph, notes = _core.Graph.read_distances(path, options)
    else:
        graph, notes = _core.Graph.read(path, options)
    return Converted(graph, tuple(graph.names()), notes)


def _convert(given: Any, options: Options) -> Converted:
    try:
        if options.get("points"):
            return convert_points(given, _dropped(options), options)
        if options.get("distances"):
            return convert_distances(given, options)
        return convert_graph(given, options)
    except ValueError as error:
        raise ValueError(_with_keywords(str(error))) from None


def _with_keywords(message: str) -> str:
    """Spells the command line's options as keywords."""
    message = message.replace("--merge sum, mean or max", 'merge="sum", "mean" or "max"')
    message = re.sub(r"--(negative|missing|weights) (\w+)", r'\1="\2"', message)
    message = re.sub(
        r"--format \w+( or --format \w+)?", "columns named source and target or an array", message
    )
    return message.replace("--points", "points=True").replace("--drop", "drop=")


def _dropped(options: Options) -> list[str]:
    columns = options.get("drop")
    if columns is None:
        return []
    return [str(column) for column in ([columns] if isinstance(columns, str | int) else columns)]


def _names(vertices: Sequence[Hashable]) -> list[str]:
    """Distinct names for messages and files of edges. The nodes 1 and "1" print alike."""
    names = [str(vertex) for vertex in vertices]
    if len(set(names)) == len(names):
        return names
    return [f"{vertex!r} (node {index})" for index, vertex in enumerate(vertices)]


def _positions(
    edges: Iterable[Sequence[Hashable]],
    vertices: Sequence[Hashable],
    *,
    by_text: bool,
    by_position: bool,
) -> list[tuple[int, int]]:
    place = {vertex: index for index, vertex in enumerate(vertices)}
    if by_position and all(isinstance(vertex, str) for vertex in vertices):
        place |= {index: index for index in range(len(vertices))}
    try:
        pairs = [(str(i), str(j)) if by_text else (i, j) for i, j in edges]
        return [(place[i], place[j]) for i, j in pairs]
    except KeyError as missing:
        raise ValueError(f"edges: the graph has no vertex {missing}") from None
    except (TypeError, ValueError) as cause:
        raise ValueError(f"edges must be a path or pairs of vertices: {cause}") from None
