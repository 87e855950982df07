"""Matrix nearness problems: the least admissible change that gives a matrix a spectral property.

`correlation`, `covariance` and `singularity` take a matrix. `instability`, `pseudospectrum`,
`stabilize`, `uncontrollability` and `unobservability` take a matrix or a system, and `passivate` a
system. `solve` takes a problem of your own.

The distance to ambiguity is the least change to a graph's weights that makes Laplacian
eigenvalues k and k + 1 meet. `distance` finds it for one k, `select` compares a range of k, and
`cluster` and `StableSpectralClustering` give clusters with a verdict on them.
"""

from typing import TYPE_CHECKING

from . import _core
from ._cluster import Clustering, Nominee, cluster
from ._curves import Curve, Minimum
from ._functions import check_problem, solve
from ._options import MatrixOptions, Options, SolverOptions
from ._problems import (
    correlation,
    covariance,
    instability,
    passivate,
    pseudospectrum,
    singularity,
    stabilize,
    uncontrollability,
    unobservability,
)
from ._results import Distance, Selection
from ._solutions import Check, Solution
from ._solve import distance, select

# The estimator is left out, so that `from nearflow import *` works without scikit-learn.
__all__ = [
    "Check",
    "Clustering",
    "Curve",
    "Distance",
    "MatrixOptions",
    "Minimum",
    "Nominee",
    "Options",
    "Selection",
    "Solution",
    "SolverOptions",
    "check_problem",
    "cluster",
    "correlation",
    "covariance",
    "distance",
    "instability",
    "passivate",
    "pseudospectrum",
    "select",
    "singularity",
    "solve",
    "stabilize",
    "uncontrollability",
    "unobservability",
]
__version__: str = _core.VERSION

if TYPE_CHECKING:
    from ._estimator import StableSpectralClustering as StableSpectralClustering
else:

    def __getattr__(name: str) -> type:
        if name != "StableSpectralClustering":
            raise AttributeError(f"module 'nearflow' has no attribute {name!r}")
        from ._estimator import StableSpectralClustering

        return StableSpectralClustering
