"""The problems on a matrix: a function for each subcommand."""

import json
import os
import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any, Literal, Unpack

import numpy as np

from . import _core
from ._graphs import is_frame
from ._options import MatrixOptions, check_keywords
from ._packing import Kind, MatrixLike, axis_of, is_path, kind_of, to_core
from ._solutions import Solution

Time = Literal["continuous", "discrete"]
_NAMED_STRUCTURES = ("symmetric", "toeplitz", "hankel")


def correlation(
    matrix: MatrixLike,
    *,
    floor: float = 0.0,
    rank: int | None = None,
    **options: Unpack[MatrixOptions],
) -> Solution:
    """Finds the nearest correlation matrix, with no eigenvalue below `floor`, and at most `rank`.

    The witness is symmetric, and has a diagonal of exactly 1. `nearflow.MatrixOptions` lists the
    options, among them `fixed`, `entry_weights`, `at_least` and `missing`. It warns where the
    matrix looks like a covariance.

    Examples
    --------
    >>> import nearflow
    >>> found = nearflow.correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    >>> round(found.distance, 4), found.status
    (0.5278, 'exact')
    """
    found = _solve("correlation", matrix, options, floor=floor, rank=rank)
    for note in found.notes:
        if note.startswith("this looks like a covariance"):
            warnings.warn(note, stacklevel=2)
    return found


def covariance(
    matrix: MatrixLike,
    *,
    floor: float = 0.0,
    rank: int | None = None,
    keep_variances: bool = False,
    relative: bool = False,
    **options: Unpack[MatrixOptions],
) -> Solution:
    """Finds the nearest covariance matrix, with no eigenvalue below `floor`, and at most `rank`.

    With `keep_variances` the diagonal stays. With `relative` each change is measured in standard
    deviations, so that the units of the variables do not matter.

    Examples
    --------
    >>> import nearflow
    >>> nearflow.covariance([[4, 7], [7, 9]], keep_variances=True).witness.round(6).tolist()
    [[4.0, 6.0], [6.0, 9.0]]
    """
    own = {"keep_variances": keep_variances, "relative": relative}
    return _solve("covariance", matrix, options, floor=floor, rank=rank, **own)


def instability(
    matrix: MatrixLike,
    *,
    time: Time = "continuous",
    input: MatrixLike = None,
    output: MatrixLike = None,
    **options: Unpack[MatrixOptions],
) -> Solution:
    """Finds the stability radius: the least change that puts an eigenvalue on the boundary.

    Changes are complex by default. With `input` B and `output` C the change is BΔC.

    Examples
    --------
    >>> import nearflow
    >>> found = nearflow.instability([[0, 1], [-4, -0.2]], changes="real")
    >>> round(found.distance, 4)
    0.1414
    """
    return _solve("instability", matrix, options, time=time, input=input, output=output)


def singularity(
    matrix: MatrixLike,
    *,
    rank: int | None = None,
    input: MatrixLike = None,
    output: MatrixLike = None,
    **options: Unpack[MatrixOptions],
) -> Solution:
    """Finds the least change that makes a matrix singular, or leaves it at most this `rank`.

    Examples
    --------
    >>> import nearflow
    >>> nearflow.singularity([[3, 2], [2, 3]], structure="toeplitz").witness.round(6).tolist()
    [[2.5, 2.5], [2.5, 2.5]]
    """
    return _solve("singularity", matrix, options, rank=rank, input=input, output=output)


def stabilize(
    matrix: MatrixLike,
    *,
    time: Time = "continuous",
    margin: float = 0.0,
    nonnegative: bool = False,
    input: MatrixLike = None,
    output: MatrixLike = None,
    **options: Unpack[MatrixOptions],
) -> Solution:
    """Finds the nearest stable matrix, with its eigenvalues `margin` inside the stable region.

    The witness may have a Jordan block, so check it by the result's `certificate`, and not by its
    computed eigenvalues.

    Examples
    --------
    >>> import nearflow
    >>> round(nearflow.stabilize([[0.5, 0], [0, -3]]).distance, 6)
    0.5
    """
    own = {"time": time, "margin": margin, "nonnegative": nonnegative}
    return _solve("stabilize", matrix, options, input=input, output=output, **own)


def uncontrollability(a: MatrixLike, b: MatrixLike, **options: Unpack[MatrixOptions]) -> Solution:
    """Finds the least change of [A B] that leaves a mode which cannot be controlled.

    The masks and the witness have the shape of [A B]. Changes are complex by default.

    Examples
    --------
    >>> import nearflow
    >>> round(nearflow.uncontrollability([[1, 0], [0, 9]], [[0.01], [5]]).distance, 4)
    0.0085
    """
    if not is_path(b) and np.ndim(b) == 1:
        b = b.to_frame() if hasattr(b, "to_frame") else np.reshape(b, (-1, 1))
    return _solve("uncontrollability", a, options, b=b)


def _solve(name: str, matrix: MatrixLike, options: Mapping[str, Any], **own: Any) -> Solution:
    check_keywords(options, MatrixOptions)
    options = {**options, **own}
    names = ["b", "input", "output", "mask", "fixed", "entry_weights", "structure"]
    names += [name for name in ("at_least", "at_most") if not isinstance(options.get(name), Real)]
    structure = options.get("structure")
    if isinstance(structure, str) and structure in _NAMED_STRUCTURES:
        names.remove("structure")
    elif isinstance(structure, str) and not _names_file(structure):
        raise ValueError(
            f"structure must be one of {_NAMED_STRUCTURES}, or a matrix, not {structure!r}"
        )
    given = {"matrix": matrix} | {
        name: options[name] for name in names if options.get(name) is not None
    }
    for keyword in ("header", "no_header"):
        if options.get(keyword) and not any(map(is_path, given.values())):
            raise ValueError(f"{keyword} applies only to a file")
    matrices = {name: to_core(value, name) for name, value in given.items()}
    text, notes, eigenvalue, witness, factors, basis, order = _core.nearest(name, matrices, options)
    return Solution._of(
        json.loads(text),
        eigenvalue=eigenvalue and complex(*eigenvalue),
        notes=tuple(notes),
        _witness=witness,
        _factors=factors and tuple(factors),
        _basis=basis,
        _kind=tuple(_kind_of_witness(given, order)),
    )


def _names_file(path: str) -> bool:
    """A path may end with a variable or a sheet, as in ``system.mat:G``."""
    return os.path.exists(path) or os.path.isfile(path.rpartition(":")[0])


def _kind_of_witness(given: Mapping[str, MatrixLike], order: list[int]) -> Kind:
    """`order` says where each column of the matrix was given, if the library moved any."""
    matrix = given["matrix"]
    if "input" in given:
        return Kind()
    if not is_frame(matrix):
        return kind_of(matrix)
    if "b" not in given:
        return kind_of(matrix)._replace(columns=np.argsort(order).tolist() or None)
    if not is_frame(given["b"]):
        return Kind()
    columns = matrix.columns[order] if order else matrix.columns
    return Kind(labels=(axis_of(matrix.index), axis_of(columns.append(given["b"].columns))))
