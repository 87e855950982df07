"""The keywords of `distance`, `select` and `cluster`."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypedDict


class SolverOptions(TypedDict, total=False):
    """The keywords that choose how any problem is solved. None is the default.

    Attributes
    ----------
    preset : {"default", "paper", "thorough"}
        A set of solver options. Those given beside it win.
    settings : path
        Stored settings in place of a preset, as `nearflow settings` prints them.
    method : {"auto", "flow"}
        "flow" leaves out the direct methods, and keeps the search.
    integrator : {"implicit", "euler", "halving", "rk4", "dopri5"}
        The method that steps along the flow.
    constraint : {"active-set", "penalty"}
        How the bounds are kept, such as weights from turning negative.
    metric : {"problem", "euclidean"}
        The metric of the gradient.
    starts : int
        The number of trajectories. By default the size of the input decides.
    effort : float
        A factor on the work for the lower bound, and on the search unless `starts` fixes it. The
        default is 1.
    seed : int
        Seeds the random starts. The default is 0.
    threads : int
        By default RAYON_NUM_THREADS, OMP_NUM_THREADS or every core. No result depends on it.
    time_limit : float
        Seconds after which the best witness so far is returned, with the status "stopped".
    inner_tolerance, outer_tolerance : float
        The relative velocity at which the flow counts as stationary, and the relative Newton step
        at which the closing step takes over.
    max_steps : int
        The most steps of one trajectory.
    """

    preset: Literal["default", "paper", "thorough"] | None
    settings: str | PathLike[str] | None
    method: Literal["auto", "flow"] | None
    integrator: Literal["implicit", "euler", "halving", "rk4", "dopri5"] | None
    constraint: Literal["active-set", "penalty"] | None
    metric: Literal["problem", "euclidean"] | None
    starts: int | None
    effort: float | None
    seed: int | None
    threads: int | None
    time_limit: float | None
    inner_tolerance: float | None
    outer_tolerance: float | None
    max_steps: int | None


class MatrixOptions(SolverOptions, total=False):
    """The keywords of the problems on a matrix, beside those of `SolverOptions`.

    Each matrix is an array, a sparse matrix, a DataFrame or a path. Labels are aligned. A system
    stands for its own A, B, C or D.

    Attributes
    ----------
    changes : {"real", "complex"}
        What may be added to an entry.
    pattern : bool
        Only the entries that are not zero may change.
    mask, fixed : matrix
        Only the entries at which `mask` is not zero may change. Those at which `fixed` is not
        zero stay.
    structure : {"symmetric", "toeplitz", "hankel"} or matrix
        Entries that change together. In a matrix, those with the same number, and 0 for fixed.
    entry_weights : matrix
        The size of a change Δ is the Frobenius norm of ``entry_weights * Δ``. A weight may be 0.
    size : {"frobenius", "largest"}
        With "largest" the size is the largest of those weighted entries, for real changes.
    at_least, at_most : float or matrix
        Limits on the entries, which the input may break. In a matrix, NaN is no limit.
    missing : {"error", "free"}
        With "free", a NaN in the matrix is filled in at no cost.
    header, no_header : bool
        Whether the first row of a file's table is a header. By default its cells and shape decide.
    report : path
        Where to write the report.
    """

    changes: Literal["real", "complex"] | None
    pattern: bool | None
    mask: Any
    fixed: Any
    structure: Any
    entry_weights: Any
    size: Literal["frobenius", "largest"] | None
    at_least: Any
    at_most: Any
    missing: Literal["error", "free"] | None
    header: bool | None
    no_header: bool | None
    report: str | PathLike[str] | None


class Options(SolverOptions, total=False):
    """The keywords of `distance`, `select` and `cluster`: the command line's options.

    None is the default. `cluster` chooses its own `laplacian`, `norm` and `weights`.

    Attributes
    ----------
    laplacian : {"unnormalized", "normalized", "regularized"}
        Whose eigenvalues are meant: those of D − W, or of I − D^(−1/2) W D^(−1/2), or of that
        with a constant added to every degree.
    regularization : float
        That constant, as a share of the mean degree. The default is 0.1.
    norm : {"laplacian", "weights"}
        The matrix whose change is measured, in the Frobenius norm.
    edges : pairs of vertices, or path
        The only edges that may change, named as in the result's `vertices`.
    format : str
        A file's format. By default its content and extension decide.
    header, no_header : bool
        Whether the first row of a file's table is a header. By default its cells decide.
    merge : {"sum", "mean", "max"}
        Combines the weights of a pair that is given more than once, in either direction.
    negative : {"error", "zero", "absolute"}
        What a negative weight becomes.
    largest_component : bool
        Keeps only the component with the most vertices.
    points : bool
        The input is a table with a row for each point, from which a graph is built.
    distances : bool
        The input is a square matrix of distances, from which a graph is built as from points.
    weights : {"neighbours", "self-tuning", "shared", "gaussian"}
        How points are joined. The default is "neighbours", or "gaussian" with `alpha` or `cutoff`.
    neighbours : int
        Joins each point to this many of its nearest. The default is 10, or for shared weights the
        root of the number of points, up to 20.
    alpha, cutoff : float
        Joins each pair of points whose weight exp(−alpha d²) is at least `cutoff`. The defaults
        are 0.5 and 1e-4.
    distance : {"euclidean", "cosine"}
        How far apart two points are.
    standardize : bool
        Brings each column to mean 0 and variance 1. By default it is done for neighbours by
        Euclidean distance, if the columns' spreads differ widely.
    drop : columns
        Columns of the points that are no coordinates, by header or by number from 1.
    missing : {"error", "drop"}
        What happens to a point with a missing cell. Dropped points are not in `vertices`.
    """

    laplacian: Literal["unnormalized", "normalized", "regularized"] | None
    regularization: float | None
    norm: Literal["laplacian", "weights"] | None
    edges: Iterable[Sequence[Hashable]] | str | PathLike[str] | None
    format: str | None
    header: bool | None
    no_header: bool | None
    merge: Literal["sum", "mean", "max"] | None
    negative: Literal["error", "zero", "absolute"] | None
    largest_component: bool | None
    points: bool | None
    distances: bool | None
    weights: Literal["neighbours", "self-tuning", "shared", "gaussian"] | None
    neighbours: int | None
    alpha: float | None
    cutoff: float | None
    distance: Literal["euclidean", "cosine"] | None
    standardize: bool | None
    drop: Sequence[str | int] | None
    missing: Literal["error", "drop"] | None


_FOR_TABLES = {"distance", "standardize", "drop", "missing"}
_FOR_POINTS = {"weights", "neighbours", "alpha", "cutoff"}
_FOR_GRAPHS = {"format", "merge", "negative"}
_FOR_FILES = {"format", "header", "no_header"}


def check_keywords(options: Mapping[str, object], kind: type) -> None:
    """Refuses a keyword that `kind` does not list."""
    for name in options:
        if name not in kind.__annotations__:
            known = ", ".join(kind.__annotations__)
            raise TypeError(f"unexpected keyword argument {name!r}; the options are {known}")


def check_options(options: Options, *, from_file: bool) -> None:
    """Refuses a keyword that is unknown, or that would be silently ignored."""
    check_keywords(options, Options)
    is_built = options.get("points") or options.get("distances")
    for name, value in options.items():
        if value is None or value is False:
            continue
        if name == "distances" and options.get("points"):
            raise ValueError("give points=True or distances=True, not both")
        if (name in _FOR_POINTS and not is_built) or (
            name in _FOR_TABLES and not options.get("points")
        ):
            raise ValueError(f"{name} needs points=True")
        if name in _FOR_GRAPHS and is_built:
            raise ValueError(f"{name} does not apply to points")
        if name in _FOR_FILES and not from_file:
            raise ValueError(f"{name} applies only to a file")


Options.__module__ = MatrixOptions.__module__ = SolverOptions.__module__ = "nearflow"
