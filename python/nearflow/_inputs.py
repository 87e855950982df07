"""From whatever the user passes to a graph, its vertices and the edges that may change."""

import os
import sys
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from scipy import sparse

from . import _core
from ._matrices import matrix_entries, network_entries, real_array, to_graph
from ._options import Options, check_options

# An array, a SciPy sparse matrix, a NetworkX graph or a path. The middle two are untyped.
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
    vertices: Sequence[Hashable]
    if _is_path(given):
        graph, notes = _read(os.fsdecode(given), options)
        vertices = tuple(graph.names())
    else:
        graph, vertices, notes = _convert(given, options)
        graph = graph.with_names(_names(vertices))
    # The reader of graph files has dealt with components itself.
    if options.get("points") or not _is_path(given):
        graph, vertices = _components(graph, vertices, options, notes)

    edges, free = options.get("edges"), None
    if isinstance(edges, str | bytes | os.PathLike):
        free, edge_notes = graph.read_edges(os.fsdecode(edges))
        notes += edge_notes
    elif edges is not None:
        free = _positions(edges, vertices, by_text=_is_path(given))
    return Source(graph, vertices, free, tuple(notes))


def _is_path(given: object) -> bool:
    return isinstance(given, str | bytes | os.PathLike)


def _read(path: str, options: Options) -> tuple[_core.Graph, list[str]]:
    if not options.get("points"):
        return _core.Graph.read(path, options)
    columns = options.get("drop") or []
    listed = [columns] if isinstance(columns, str | int) else columns
    return _core.Graph.read_points(path, [str(column) for column in listed], options)


def _convert(given: Any, options: Options) -> tuple[_core.Graph, Sequence[Hashable], list[str]]:
    # Whoever holds a NetworkX graph has imported NetworkX, so this package never needs to.
    networkx = sys.modules.get("networkx")
    is_network = networkx is not None and isinstance(given, networkx.Graph)
    if options.get("points"):
        if is_network:
            raise ValueError("points=True takes a table of coordinates, not a NetworkX graph")
        table = real_array(given.toarray() if sparse.issparse(given) else given, "the points")
        table = table.reshape(-1, 1) if table.ndim < 2 else table
        graph, notes = _core.Graph.from_points(table, options)
        return graph, range(len(table)), notes

    entries = network_entries(given) if is_network else matrix_entries(given)
    vertices = tuple(given) if is_network else range(entries.size)
    notes = []
    if is_network and given.is_directed():
        notes.append("the graph is directed; every edge is read as undirected")
    graph = to_graph(entries, options.get("merge"), vertices, notes)
    return graph, vertices, notes


def _names(vertices: Sequence[Hashable]) -> list[str]:
    """Distinct names for messages and files of edges. The nodes 1 and "1" print alike."""
    names = [str(vertex) for vertex in vertices]
    if len(set(names)) == len(names):
        return names
    return [f"{vertex!r} (node {index})" for index, vertex in enumerate(vertices)]


def _components(
    graph: _core.Graph, vertices: Sequence[Hashable], options: Options, notes: list[str]
) -> tuple[_core.Graph, Sequence[Hashable]]:
    count = graph.component_count()
    if count <= 1:
        return graph, vertices
    if not options.get("largest_component"):
        notes.append(
            f"the graph has {count} components, so the distance is 0 for every k below {count}; "
            "largest_component=True keeps only the largest"
        )
        return graph, vertices
    by_name = dict(zip(graph.names(), vertices, strict=True))
    largest = graph.largest_component()
    kept = tuple(by_name[name] for name in largest.names())
    notes.append(f"kept the largest of {count} components: {len(kept)} of {len(vertices)} vertices")
    return largest, kept


def _positions(
    edges: Iterable[Sequence[Hashable]], vertices: Sequence[Hashable], *, by_text: bool
) -> list[tuple[int, int]]:
    place = {vertex: index for index, vertex in enumerate(vertices)}
    try:
        pairs = [(str(i), str(j)) if by_text else (i, j) for i, j in edges]
        return [(place[i], place[j]) for i, j in pairs]
    except KeyError as missing:
        raise ValueError(f"edges: the graph has no vertex {missing}") from None
    except (TypeError, ValueError) as cause:
        raise ValueError(f"edges must be a path or pairs of vertices: {cause}") from None
