"""A nearness problem of one's own, as a Python function."""

import json
from collections.abc import Callable
from typing import Any, Literal, TypeAlias, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._curves import Curve, budgets_of, minima_of
from ._matrices import real_array
from ._options import SolverOptions, check_keywords
from ._solutions import Check, Solution

Function: TypeAlias = Callable[[NDArray[np.float64]], tuple[ArrayLike, ArrayLike]]
Size: TypeAlias = Literal["frobenius", "largest"]
_MAX_DIMENSION = 100_000_000


@overload
def solve(
    function: Function,
    dimension: int,
    *,
    budget: None = None,
    lower: ArrayLike | None = ...,
    upper: ArrayLike | None = ...,
    weights: ArrayLike = ...,
    size: Size = ...,
    lower_bound: float = ...,
    convex: bool = ...,
    **options: Unpack[SolverOptions],
) -> Solution: ...
@overload
def solve(
    function: Function,
    dimension: int,
    *,
    budget: ArrayLike,
    lower: ArrayLike | None = ...,
    upper: ArrayLike | None = ...,
    weights: ArrayLike = ...,
    size: Size = ...,
    lower_bound: float = ...,
    convex: bool = ...,
    **options: Unpack[SolverOptions],
) -> Curve: ...
def solve(
    function: Function,
    dimension: int,
    *,
    budget: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    weights: ArrayLike = 1.0,
    size: Size = "frobenius",
    lower_bound: float = 0.0,
    convex: bool = False,
    **options: Unpack[SolverOptions],
) -> Solution | Curve:
    """Finds the smallest x at which `function` vanishes. x = 0 is the unchanged input.

    Parameters
    ----------
    function : callable
        Takes x, and returns F with its gradient. F is positive where the wanted property is
        missing. Where several conditions must hold, return their residuals with the Jacobian.
        It is called on the calling thread, and its exceptions pass through.
    dimension : int
        The length of x.
    budget : float or array, optional
        Asks for the least F within each of these sizes in its place. F may be negative.
    lower, upper : float or array, optional
        Limits on x, which must admit 0.
    weights : float or array
        The size of x is ``norm(weights * x)``.
    size : {"frobenius", "largest"}
        With "largest" it is ``max(abs(weights * x))``.
    lower_bound : float
        A bound on the distance in that size that you have proved.
        A witness that meets it is exact.
    convex : bool
        Whether F is convex, or the residuals are affine. Then the result can be proved exact.
    **options
        The solver's options, as listed in `nearflow.SolverOptions`.

    Returns
    -------
    Solution, or with a budget Curve
        Its `witness` is x.

    Examples
    --------
    >>> import nearflow
    >>> def product(x):
    ...     a, b = 2 + x[0], 3 + x[1]
    ...     return a * b - 1, [b, a]
    >>> round(nearflow.solve(product, 2).distance, 3)
    1.655
    """
    check_keywords(options, SolverOptions)
    problem = _describe(dimension, lower, upper, weights, lower_bound, convex)
    own = {"size": size, "budget": None if budget is None else budgets_of(budget)}
    text, variables = _core.solve(_wrapped(function, dimension), problem, {**options, **own})
    if budget is None:
        return Solution._of(json.loads(text), _variables=variables[0])
    return Curve(results=minima_of(json.loads(text), ({"_variables": x} for x in variables)))


def check_problem(
    function: Function,
    dimension: int,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
) -> Check:
    """Compares the derivatives of a function for `solve` with finite differences.

    Examples
    --------
    >>> import nearflow
    >>> bool(nearflow.check_problem(lambda x: (1 + x[0] + 2 * x[1], [1, 1]), 2))
    False
    """
    problem = _describe(dimension, lower, upper, 1.0, 0.0, convex=False)
    return Check(*_core.check(_wrapped(function, dimension), problem))


def _describe(
    dimension: int,
    lower: ArrayLike | None,
    upper: ArrayLike | None,
    weights: ArrayLike,
    lower_bound: float,
    convex: bool,
) -> dict[str, Any]:
    if not isinstance(dimension, int | np.integer) or not 1 <= dimension <= _MAX_DIMENSION:
        raise ValueError(f"dimension must be a whole number from 1 to 1e8, not {dimension!r}")
    problem = {
        "dimension": int(dimension),
        "lower_bound": float(lower_bound),
        "convex": bool(convex),
    }
    spread: dict[str, list[float]] = {"lower": [], "upper": []}
    for name, given in {"lower": lower, "upper": upper, "weights": weights}.items():
        if given is not None:
            values = real_array(given, name)
            if values.shape not in ((), (dimension,)):
                raise ValueError(f"{name} must be one number, or one for each variable")
            spread[name] = np.broadcast_to(values, dimension).tolist()
    return {**problem, **spread}


def _wrapped(
    function: Function, dimension: int
) -> Callable[[bytes], tuple[NDArray[np.float64], NDArray[np.float64]]]:
    def call(packed: bytes) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        answer = function(np.frombuffer(packed, "<f8").copy())
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise ValueError("the function must return two things: its value and its gradient")
        values, slopes = real_array(answer[0], "the values"), real_array(answer[1], "the slopes")
        if values.ndim > 1 or values.size == 0 or slopes.shape != (*values.shape, dimension):
            wanted = (*values.shape[:1], dimension)
            raise ValueError(f"the gradient must have the shape {wanted}, not {slopes.shape}")
        if values.shape == (1,):
            # A lone residual must vanish, where a lone F may be negative.
            values, slopes = np.append(values, 0.0), np.append(slopes, np.zeros(dimension))
        return np.ascontiguousarray(values).ravel(), np.ascontiguousarray(slopes).ravel()

    return call
