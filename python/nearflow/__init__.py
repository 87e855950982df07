"""How stable a spectral clustering is, and how many clusters to ask for.

The distance to ambiguity is the least change to a graph's weights that makes Laplacian
eigenvalues k and k + 1 meet. `distance` finds it for one k, `select` compares a range of k, and
`cluster` and `StableSpectralClustering` give clusters with a verdict on them.
"""

from typing import TYPE_CHECKING

from . import _core
from ._cluster import Clustering, Nominee, cluster
from ._options import Options
from ._results import Distance, Selection
from ._solve import distance, select

# The estimator is left out, so that `from nearflow import *` works without scikit-learn.
__all__ = [
    "Clustering",
    "Distance",
    "Nominee",
    "Options",
    "Selection",
    "cluster",
    "distance",
    "select",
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
