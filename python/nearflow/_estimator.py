"""The scikit-learn estimator. Only this module imports scikit-learn."""

import math
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

try:
    from joblib import effective_n_jobs
    from sklearn.base import BaseEstimator, ClusterMixin
    from sklearn.cluster import spectral_clustering
    from sklearn.metrics.pairwise import kernel_metrics, pairwise_kernels
    from sklearn.neighbors import NearestNeighbors
    from sklearn.utils import check_random_state, check_symmetric
    from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data
except ImportError as missing:
    raise ImportError("StableSpectralClustering needs scikit-learn 1.6 or later") from missing

from . import _core
from ._cluster import Clustering, Verdict, check_rule, for_clusters, recommend
from ._inputs import Source, load
from ._options import Options
from ._results import Distance, Selection, weight_matrix
from ._solve import select_from

_PRECOMPUTED = ("precomputed", "precomputed_nearest_neighbors", "precomputed_distances")


class StableSpectralClustering(ClusterMixin, BaseEstimator):
    """Spectral clustering that chooses the number of clusters, and says whether to trust them.

    It takes the parameters of `sklearn.cluster.SpectralClustering`.

    Parameters
    ----------
    n_clusters : "auto", range or int, default="auto"
        "auto" chooses as `nearflow.cluster` does, and warns if no k stands out. A range limits the
        choice.
    rule : {"auto", "distance"}, default="auto"
        "distance" takes the k from 2 to 10, or in the range, that `nearflow.select` names, with
        its graph and Laplacian, and gives no verdict. If no distance is positive, a warning says so
        and the number of components is taken, or the nearest that the range allows.
    affinity : str or callable, default="auto"
        "auto" is nearflow's default graph from points, or "rbf" if `gamma` is given. The others
        mean what they do in scikit-learn: "nearest_neighbors", "precomputed",
        "precomputed_nearest_neighbors", the name of a kernel such as "rbf", or a callable kernel.
        "precomputed_distances" is nearflow's graph from a matrix of distances.
    n_neighbors : int, optional
        Counts the point itself, as in scikit-learn. The default is nearflow's for "auto", else 10.
    gamma, degree, coef0, kernel_params
        For kernels, as in scikit-learn. `gamma` is 1 unless given.
    standardize : bool, optional
        For nearflow's default graph, as in `nearflow.Options`.
    laplacian, regularization, norm, preset, starts, time_limit
        As in `nearflow.cluster`.
    winner_only : bool, default=False
        As in `nearflow.select`, for `selection_`.
    random_state : int or RandomState, optional
        Seeds the solver and k-means. None is the seed 0, so every fit is repeatable.
    n_jobs : int, optional
        The number of threads, by default as in `nearflow.Options`. No result depends on it.
    assign_labels, n_components, n_init, eigen_solver, eigen_tol, verbose
        If `assign_labels` is not "kmeans" or `n_components` is given, the labels for the chosen k
        come from `sklearn.cluster.spectral_clustering`, which takes all six and always normalizes
        the Laplacian. Otherwise they have no effect.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        The cluster of each sample.
    n_clusters_ : int
        The number of clusters.
    verdict_ : {"clear", "weak", "none"} or None
        How far the clusters can be trusted. None under ``rule="distance"``.
    contrast_ : float or None
        The distance to ambiguity over the cost of cutting the clusters apart, where it is measured.
    cautions_ : list of str
        Reasons to doubt the clusters, each with what to do.
    clustering_ : Clustering or None
        The full result, with the runners-up and the report. None under ``rule="distance"``.
    selection_ : Selection or None
        What `nearflow.select` gives for these parameters and its own defaults: every k from 2 to
        10, or those of `n_clusters`. Under ``rule="auto"`` it is computed on first use, which takes
        longer than the fit. None if `n_clusters` is the number of samples.
    distances_ : dict of int to float
        The distance to ambiguity of each k in `selection_`: infinite where it is proved that no
        witness exists, and NaN where none was found.
    affinity_matrix_ : sparse array of shape (n_samples, n_samples)
        The weights of the graph that was clustered, without a diagonal.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> from nearflow import StableSpectralClustering
    >>> X, _ = make_blobs(90, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> StableSpectralClustering().fit(X).n_clusters_
    3
    """

    labels_: NDArray[np.intp]
    n_clusters_: int
    verdict_: Verdict | None
    contrast_: float | None
    cautions_: list[str]
    clustering_: Clustering | None

    def __init__(
        self,
        n_clusters: Literal["auto"] | range | int = "auto",
        *,
        rule: Literal["auto", "distance"] = "auto",
        affinity: str | Callable[..., float] = "auto",
        n_neighbors: int | None = None,
        gamma: float | None = None,
        degree: float = 3,
        coef0: float = 1,
        kernel_params: dict[str, Any] | None = None,
        standardize: bool | None = None,
        laplacian: Literal["unnormalized", "normalized", "regularized"] | None = None,
        regularization: float | None = None,
        norm: Literal["laplacian", "weights"] | None = None,
        preset: Literal["default", "paper", "thorough"] | None = None,
        starts: int | None = None,
        time_limit: float | None = None,
        winner_only: bool = False,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
        assign_labels: Literal["kmeans", "discretize", "cluster_qr"] = "kmeans",
        n_components: int | None = None,
        n_init: int = 10,
        eigen_solver: str | None = None,
        eigen_tol: float | Literal["auto"] = "auto",
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.rule = rule
        self.affinity = affinity
        self.n_neighbors = n_neighbors
        self.gamma = gamma
        self.degree = degree
        self.coef0 = coef0
        self.kernel_params = kernel_params
        self.standardize = standardize
        self.laplacian = laplacian
        self.regularization = regularization
        self.norm = norm
        self.preset = preset
        self.starts = starts
        self.time_limit = time_limit
        self.winner_only = winner_only
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.assign_labels = assign_labels
        self.n_components = n_components
        self.n_init = n_init
        self.eigen_solver = eigen_solver
        self.eigen_tol = eigen_tol
        self.verbose = verbose

    def fit(self, X: Any, y: object = None) -> Self:
        """Builds the graph of `X`, chooses the number of clusters, and clusters. Ignores `y`."""
        self._check_parameters()
        X = validate_data(self, X, accept_sparse="csr", dtype=np.float64, ensure_min_samples=2)
        options = self._options()
        data, reading = self._input(X)
        reading = options | reading
        source = load(data, for_clusters(reading) if self.rule == "auto" else reading)
        size = len(source.vertices)
        self.affinity_matrix_ = weight_matrix(size, source.graph.ends(), source.graph.weights())

        for name in ("selection_", "distances_", "_unmeasured"):
            self.__dict__.pop(name, None)
        self.__dict__.update(_without_verdict())
        wanted = None if isinstance(self.n_clusters, str) else self.n_clusters
        search = {**options, "winner_only": self.winner_only}
        if wanted == size:
            self.selection_, self.n_clusters_ = None, size
        elif self.rule == "distance":
            self.selection_ = select_from(source, wanted, search)
            self.n_clusters_ = self._choose(self.selection_, source)
            self.cautions_ = list(self.selection_.cautions)
        else:
            is_built = reading.get("points") or reading.get("distances")
            kept = data.copy() if is_built else self.affinity_matrix_
            self._unmeasured = (kept, reading, wanted, search)
            self._adopt(recommend(source, wanted, options), source)
        self.labels_ = self._labels(source, options)
        return self

    @cached_property
    def selection_(self) -> Selection | None:
        """What `nearflow.select` gives for these parameters."""
        check_is_fitted(self)
        data, reading, wanted, search = self._unmeasured
        selection = select_from(load(data, reading), wanted, search)
        del self._unmeasured
        return selection

    @cached_property
    def distances_(self) -> dict[int, float]:
        """The distance to ambiguity of each k in `selection_`."""
        results = () if self.selection_ is None else self.selection_.results
        return {found.k: _stability(found) for found in results}

    def __dir__(self) -> list[str]:
        # scikit-learn, and so a notebook, reads every attribute that is listed.
        lazy = () if "selection_" in self.__dict__ else ("selection_", "distances_")
        return [name for name in object.__dir__(self) if name not in lazy and hasattr(self, name)]

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An estimator that was stored without a rule chose by the distance, and goes on doing so.
        fitted = _without_verdict() if "labels_" in state else {}
        super().__setstate__({"rule": "distance", "regularization": None, **fitted, **state})

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.affinity in _PRECOMPUTED
        return tags

    def _check_parameters(self) -> None:
        """The library checks the parameters that it is handed."""
        check_rule(self.rule)
        if isinstance(self.n_clusters, str) and self.n_clusters != "auto":
            raise ValueError(f'n_clusters must be "auto", a range or an int: {self.n_clusters!r}')
        affinities = ["auto", "nearest_neighbors", *_PRECOMPUTED, *kernel_metrics()]
        if not callable(self.affinity) and self.affinity not in affinities:
            raise ValueError(f"affinity must be callable or in {affinities}: {self.affinity!r}")
        count = self.n_neighbors
        if count is not None and not (isinstance(count, int | np.integer) and count >= 2):
            raise ValueError(f"n_neighbors counts the point itself, so it is at least 2: {count!r}")

    def _options(self) -> Options:
        seed = self.random_state
        if seed is not None and not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31 - 1)
        return Options(
            laplacian=self.laplacian,
            regularization=self.regularization,
            norm=self.norm,
            preset=self.preset,
            starts=self.starts,
            time_limit=self.time_limit,
            seed=seed,
            threads=None if self.n_jobs is None else effective_n_jobs(self.n_jobs),
        )

    def _input(self, X: Any) -> tuple[Any, Options]:
        """The points, distances or weights, with the options that say how to read them."""
        affinity = self._affinity()
        count = self.n_neighbors or 10
        others = None if self.n_neighbors is None else count - 1
        if affinity == "auto":
            return X, Options(points=True, neighbours=others, standardize=self.standardize)
        if affinity == "nearest_neighbors":
            rule = Options(weights="neighbours", neighbours=count - 1, standardize=False)
            return X, rule | Options(points=True)

        if affinity in _PRECOMPUTED:
            check_non_negative(X, type(self).__name__)
        if affinity == "precomputed_distances":
            return X, Options(distances=True, neighbours=others)
        if affinity == "precomputed":
            weights = check_symmetric(X)
        elif affinity == "precomputed_nearest_neighbors":
            search = NearestNeighbors(n_neighbors=count, metric="precomputed", n_jobs=self.n_jobs)
            weights = search.fit(X).kneighbors_graph(X)
        else:
            parameters = dict(self.kernel_params or {})
            if not callable(affinity):
                gamma = 1.0 if self.gamma is None else self.gamma
                parameters |= {"gamma": gamma, "degree": self.degree, "coef0": self.coef0}
            weights = pairwise_kernels(X, metric=affinity, filter_params=True, **parameters)
        return (weights + weights.T) / 2, Options()

    def _affinity(self) -> str | Callable[..., float]:
        return "rbf" if self.affinity == "auto" and self.gamma is not None else self.affinity

    def _adopt(self, found: Clustering, source: Source) -> None:
        self.clustering_ = found
        self.n_clusters_ = found.k
        self.verdict_ = found.verdict
        self.contrast_ = found.contrast
        self.cautions_ = [*self._narrow_kernel(), *found.cautions]
        if isinstance(self.n_clusters, int | np.integer):
            return
        components = source.graph.component_count()
        if found.verdict == "none":
            doubt = f"no k from the spectrum stands out, so the {found.k} clusters may mean nothing"
            if components > found.k:
                doubt += f"; the number of components is {components}"
            warnings.warn(f"{doubt}; see cautions_", stacklevel=3)
        elif self.affinity == "precomputed" and self.n_clusters == "auto" and components > 10:
            warnings.warn(
                f"no k from 2 to 10 has a positive distance in distances_, since the number of "
                f"components is {components}; taking {found.k}",
                stacklevel=3,
            )

    def _narrow_kernel(self) -> list[str]:
        if self._affinity() not in ("rbf", "laplacian"):
            return []
        alone = np.count_nonzero(self.affinity_matrix_.sum(axis=1) < 1e-4)
        size = self.affinity_matrix_.shape[0]
        caution = (
            f"the kernel's width is too narrow: gamma leaves {alone} of the {size} points "
            'all but unconnected; lower it, or take affinity="auto" without it'
        )
        return [caution] if 10 * alone > size else []

    def _choose(self, selection: Selection, source: Source) -> int:
        tried = [found.k for found in selection.results]
        automatic = isinstance(self.n_clusters, str)
        if len(tried) == 1 and not automatic:
            return tried[0]
        if selection.best_k is not None:
            return selection.best_k
        components = source.graph.component_count()
        k = components if automatic else min(max(components, tried[0]), tried[-1])
        warnings.warn(
            f"no k from {tried[0]} to {tried[-1]} has a positive distance to ambiguity; "
            f"taking {k}, since the number of components is {components}",
            stacklevel=3,
        )
        return k

    def _labels(self, source: Source, options: Options) -> NDArray[np.intp]:
        if self.n_clusters_ == len(source.vertices):
            return np.arange(self.n_clusters_)
        if self.assign_labels == "kmeans" and self.n_components is None:
            found = self.clustering_
            labels = (
                found.clusters if found else _core.labels(source.graph, self.n_clusters_, options)
            )
        else:
            labels = spectral_clustering(
                self.affinity_matrix_,
                n_clusters=self.n_clusters_,
                n_components=self.n_components,
                eigen_solver=self.eigen_solver,
                random_state=options["seed"] or 0,
                n_init=self.n_init,
                eigen_tol=self.eigen_tol,
                assign_labels=self.assign_labels,
                verbose=self.verbose,
            )
        return np.array(labels, np.intp)


def _without_verdict() -> dict[str, Any]:
    return {"verdict_": None, "contrast_": None, "cautions_": [], "clustering_": None}


def _stability(found: Distance) -> float:
    if found.distance is not None:
        return found.distance
    return math.inf if found.status == "infeasible" else math.nan


StableSpectralClustering.__module__ = "nearflow"
