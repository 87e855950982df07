"""Clusters with a verdict: `nearflow cluster`."""

import json
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Unpack

from . import _core
from ._inputs import GraphLike, Source, load
from ._options import Options
from ._reports import Page, Path, Reportable, reported
from ._results import FORMAT_VERSION, Distance, _Stored, short
from ._solve import distance_from, select_from, span_of

Verdict = Literal["clear", "weak", "none"]


@dataclass(frozen=True, kw_only=True, repr=False)
class Nominee(_Stored):
    """One number of clusters, with its clusters and their verdict.

    Attributes
    ----------
    k : int
        The number of clusters.
    clusters : tuple of int
        The cluster of each vertex, numbered from 0 in order of first appearance.
    verdict : {"clear", "weak", "none"}
        How far they can be trusted. It and the next four are None under ``rule="distance"``.
    contrast : float or None
        The distance to ambiguity over `cut_cost`. None for k = 1, and without a witness.
    score : float
        What the spectrum ranks k by: its gap, discounted by its modularity.
    modularity : float
        The clusters' modularity.
    cut_cost : float or None
        The size of removing the edges between the clusters, over √k, plus 3% of a typical weight.
    solution : Distance or None
        The distance to ambiguity, where it was measured.
    """

    format_version: int = FORMAT_VERSION
    k: int
    clusters: tuple[int, ...]
    verdict: Verdict | None = None
    contrast: float | None = None
    score: float | None = None
    modularity: float | None = None
    cut_cost: float | None = None
    solution: Distance | None = None

    def __repr__(self) -> str:
        return f"Nominee(k={self.k}, verdict={self.verdict!r}, contrast={short(self.contrast)})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Clustering(Reportable, Nominee):
    """The recommended `Nominee`, with the other fields of `nearflow cluster --json`.

    A notebook shows its report, and `write_report` writes it.

    Attributes
    ----------
    runners_up : tuple of Nominee
        Up to two other k with a notable score, the higher first.
    cautions : tuple of str
        Reasons to doubt the clusters, each with what to do.
    laplacian : str
        The Laplacian that was given or chosen.
    options : dict
        The keywords with which `nearflow.select` measures the same graph at the same k.
    vertices : sequence
        The vertex of each entry of `clusters`: an index, a NetworkX node, or a name in the file.
    notes : tuple of str
        The choices made in reading the input.
    """

    runners_up: tuple[Nominee, ...] = ()
    cautions: tuple[str, ...]
    laplacian: str
    options: dict[str, Any] = field(hash=False)
    vertices: Sequence[Hashable]
    notes: tuple[str, ...] = field(compare=False)

    def __repr__(self) -> str:
        return (
            f"Clustering(k={self.k}, verdict={self.verdict!r}, contrast={short(self.contrast)}, "
            f"runners_up={self.runners_up}, cautions={self.cautions})"
        )


def cluster(
    graph: GraphLike,
    k: int | Iterable[int] | None = None,
    *,
    rule: Literal["auto", "distance"] = "auto",
    report: Path | None = None,
    **options: Unpack[Options],
) -> Clustering:
    """Finds clusters, and says whether to trust them.

    It chooses what is left open: the graph of points, the Laplacian, and k.

    Parameters
    ----------
    graph : array, sparse matrix, NetworkX graph or path
        Symmetric weights, or with ``points=True`` a row for each point, or with ``distances=True``
        the distance between each two.
    k : int or range, optional
        The number of clusters, or consecutive numbers to choose from.
    rule : {"auto", "distance"}
        "distance" takes the k that `select` names, with its defaults, and gives no verdict.
    report : path, optional
        Where to write the report.
    **options
        The command line's options, as listed in `nearflow.Options`.

    Returns
    -------
    Clustering

    Raises
    ------
    ValueError
        If the input or an option is bad, or under ``rule="distance"`` no distance is positive.

    Examples
    --------
    >>> import nearflow
    >>> found = nearflow.cluster([[0, 0], [9, 9], [0, 1], [9, 8], [1, 0], [8, 9]], points=True)
    >>> found.clusters, found.verdict
    ((0, 1, 0, 1, 0, 1), 'clear')
    """
    check_rule(rule)

    def solve() -> Clustering:
        if rule == "distance":
            return _most_stable(load(graph, options), k, options)
        return recommend(load(graph, for_clusters(options)), k, options)

    return reported(solve, graph, options, report)


def check_rule(rule: object) -> None:
    if rule not in ("auto", "distance"):
        raise ValueError(f'rule must be "auto" or "distance", not {rule!r}')


def for_clusters(options: Options) -> Options:
    """With shared-neighbour weights, where a graph is to be built and its weights are open."""
    is_built = options.get("points") or options.get("distances")
    is_open = all(options.get(name) is None for name in ("weights", "alpha", "cutoff"))
    return options | Options(weights="shared") if is_built and is_open else options


def recommend(source: Source, k: int | Iterable[int] | None, options: Options) -> Clustering:
    """`cluster` by the rule "auto", on an input that is loaded already."""
    span = None if k is None else span_of(k)
    text, witnesses, report = _core.cluster(source.graph, span, source.free, options)
    record, ends = json.loads(text), source.graph.ends()

    def nominee(part: Mapping[str, Any], witness: bytes | None) -> dict[str, Any]:
        names = ["k", "verdict", "contrast", "score", "modularity", "cut_cost"]
        solution = part["solution"] and distance_from(
            {"k": part["k"], **part["solution"]}, source, ends, witness
        )
        return {name: part[name] for name in names} | {
            "solution": solution,
            "clusters": tuple(part["clusters"]),
        }

    best, *others = map(nominee, [record, *record["runners_up"]], witnesses)
    found = Clustering(
        **best,
        runners_up=tuple(Nominee(**other) for other in others),
        cautions=tuple(record["cautions"]),
        laplacian=record["laplacian"],
        options=_keywords(record["options"]),
        vertices=source.vertices,
        notes=source.notes,
    )
    found._attach(Page(report))
    return found


def _most_stable(source: Source, k: int | Iterable[int] | None, options: Options) -> Clustering:
    selection = select_from(source, k, options)
    best = selection.results[0] if len(selection.results) == 1 else selection.best
    if best is None:
        components = source.graph.component_count()
        raise ValueError(
            f"no k in the range has a positive distance; the number of components is {components}"
        )
    usual = "unnormalized" if options.get("regularization") is None else "regularized"
    found = Clustering(
        k=best.k,
        clusters=tuple(_core.labels(source.graph, best.k, options)),
        solution=best,
        cautions=selection.cautions,
        laplacian=options.get("laplacian") or usual,
        options={**options, "k": best.k},
        vertices=source.vertices,
        notes=source.notes,
    )
    found._attach(selection._page)
    return found


def _keywords(flags: list[str]) -> dict[str, Any]:
    """The command line's options, as keywords."""
    keywords: dict[str, Any] = {}
    for flag, after in zip(flags, [*flags[1:], "-"], strict=True):
        if flag.startswith("-"):
            name = flag.lstrip("-").removeprefix("no-").replace("-", "_")
            value = json.loads(after) if after[0].isdigit() else after
            keywords[name] = not flag.startswith("--no-") if after.startswith("-") else value
    return keywords


# Pickles name the public home, which leaves this module free to move.
Clustering.__module__ = Nominee.__module__ = "nearflow"
