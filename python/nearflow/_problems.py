"""The problems on a matrix: a function for each subcommand."""

import warnings
from collections.abc import Mapping
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ._curves import Curve, budgets_of
from ._options import MatrixOptions, SolverOptions, check_keywords
from ._packing import MatrixLike, is_path
from ._reports import Path
from ._solutions import Solution
from ._systems import is_fitting, is_system
from ._tasks import curve_of, solution_of

Time = Literal["continuous", "discrete"]
Modes = Literal["all", "unstable"]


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
    time: Time | None = None,
    input: MatrixLike = None,
    output: MatrixLike = None,
    feedthrough: MatrixLike = None,
    **options: Unpack[MatrixOptions],
) -> Solution:
    """Finds the stability radius: the least change that puts an eigenvalue on the boundary.

    Changes are complex by default. With `input` B and `output` C the change is BΔC, and with
    `feedthrough` D it is BΔ(I − DΔ)⁻¹C. A system can stand for any of these, and sets the `time`.

    Examples
    --------
    >>> import nearflow
    >>> found = nearflow.instability([[0, 1], [-4, -0.2]], changes="real")
    >>> round(found.distance, 4)
    0.1414
    """
    sides = {"input": input, "output": output, "feedthrough": feedthrough}
    return _solve("instability", matrix, options, time=time, **sides)


def pseudospectrum(
    matrix: MatrixLike,
    budget: ArrayLike,
    *,
    time: Time | None = None,
    input: MatrixLike = None,
    output: MatrixLike = None,
    **options: Unpack[MatrixOptions],
) -> Curve:
    """Finds the largest real part that a change within each budget can give an eigenvalue.

    In discrete time it is the largest modulus. Changes are complex by default.

    Examples
    --------
    >>> import nearflow
    >>> found = nearflow.pseudospectrum([[-1, 4], [0, -1]], budget=[0.01, 0.5])
    >>> [round(result.value, 4) for result in found.results]
    [-0.7998, 0.5]
    """
    check_keywords(options, MatrixOptions)
    own = {"budget": budgets_of(budget), "time": time, "input": input, "output": output}
    return curve_of("pseudospectrum", matrix, {**options, **own})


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
    time: Time | None = None,
    margin: float = 0.0,
    nonnegative: bool = False,
    data: MatrixLike = None,
    input: MatrixLike = None,
    output: MatrixLike = None,
    **options: Unpack[MatrixOptions],
) -> Solution:
    """Finds the nearest stable matrix, with its eigenvalues `margin` inside the stable region.

    With the snapshots that a model was fitted to as the columns of `data`, the size is what that
    fit loses. The result's `growth` says how far a simulation can grow. The witness may have a
    Jordan block, so check it by the `certificate`, and not by its computed eigenvalues.

    Examples
    --------
    >>> import nearflow
    >>> round(nearflow.stabilize([[0.5, 0], [0, -3]]).distance, 6)
    0.5
    """
    own = {"time": time, "margin": margin, "nonnegative": nonnegative, "data": data}
    return _solve("stabilize", matrix, options, input=input, output=output, **own)


def uncontrollability(
    a: MatrixLike,
    b: MatrixLike = None,
    *,
    modes: Modes = "all",
    time: Time | None = None,
    **options: Unpack[MatrixOptions],
) -> Solution:
    """Finds the least change of [A B] that leaves a mode which cannot be controlled.

    The masks and the witness have the shape of [A B]. Changes are complex by default. `a` can be a
    whole system. With ``modes="unstable"`` this is the distance to losing stabilizability.

    Examples
    --------
    >>> import nearflow
    >>> round(nearflow.uncontrollability([[1, 0], [0, 9]], [[0.01], [5]]).distance, 4)
    0.0085
    """
    return _solve("uncontrollability", a, options, b=_column(b), modes=modes, time=time)


def unobservability(
    a: MatrixLike,
    c: MatrixLike = None,
    *,
    modes: Modes = "all",
    time: Time | None = None,
    **options: Unpack[MatrixOptions],
) -> Solution:
    """Finds the least change of A above C that leaves a mode which cannot be observed.

    It is the dual of `uncontrollability`, and takes the same options.

    Examples
    --------
    >>> import nearflow
    >>> found = nearflow.unobservability([[-1, 0], [0, 9]], [0.001, 5], modes="unstable")
    >>> round(found.distance, 3), list(found.states)
    (1.0, ['1'])
    """
    row = c if _column(c) is c else _column(c).T
    return _solve("unobservability", a, options, c=row, modes=modes, time=time)


def passivate(
    system: MatrixLike,
    *,
    frequencies: MatrixLike = None,
    margin: float = 0.0,
    kind: Literal["scattering", "immittance"] = "scattering",
    report: Path | None = None,
    **options: Unpack[SolverOptions],
) -> Solution:
    """Finds the least change of C, and perhaps of D, that makes a stable model passive.

    The model is a `StateSpace` of SciPy or python-control, a `VectorFitting` of scikit-rf, or a
    path. The witness is of the same kind, or for a path [C D].

    By default D stays, and the size is the H₂ norm of the change in G. With angular `frequencies`,
    D is free too, and the size is the root mean square of the change over them. A `VectorFitting`
    takes those of its network.

    Examples
    --------
    >>> import nearflow
    >>> from scipy.signal import StateSpace
    >>> found = nearflow.passivate(StateSpace(-2.0, 1.0, 3.0, 0.0))
    >>> round(found.gain, 6), found.witness.C.round(6).tolist()
    (1.5, [[2.0]])
    """
    check_keywords(options, SolverOptions)
    if not (is_path(system) or is_system(system)):
        raise ValueError("the system must be a StateSpace, a VectorFitting or a path")
    if frequencies is None and is_fitting(system) and system.network is not None:
        frequencies = 2 * np.pi * system.network.f
    own = {"frequencies": _column(frequencies), "margin": margin, "kind": kind, "report": report}
    return solution_of("passivate", system, {**options, **own})


def _column(given: MatrixLike) -> MatrixLike:
    """A vector as a matrix. Anything else stays as it is."""
    if is_path(given) or is_system(given) or np.ndim(given) != 1:
        return given
    return given.to_frame() if hasattr(given, "to_frame") else np.reshape(given, (-1, 1))


def _solve(name: str, matrix: MatrixLike, options: Mapping[str, Any], **own: Any) -> Solution:
    check_keywords(options, MatrixOptions)
    return solution_of(name, matrix, {**options, **own})
