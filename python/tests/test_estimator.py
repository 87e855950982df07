"""The estimator, beside scikit-learn's own."""

import doctest
import inspect

import numpy as np
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.cluster import SpectralClustering
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score, pairwise_distances
from sklearn.utils.estimator_checks import check_estimator
from threadpoolctl import threadpool_limits

import nearflow
from nearflow import StableSpectralClustering

POINTS, GROUPS = make_blobs(60, centers=[[0, 0], [6, 0], [0, 6], [6, 6]], random_state=1)


@pytest.fixture(autouse=True)
def _one_openmp_thread():
    """OpenMP and BLAS threads spin while they wait, which is slow on a busy machine."""
    with threadpool_limits(1):
        yield


@pytest.mark.filterwarnings("ignore:no k from")
def test_scikit_learns_checks_pass():
    outcomes = check_estimator(StableSpectralClustering(starts=1), on_skip=None)
    assert "check_clustering" in {o["check_name"] for o in outcomes if o["status"] == "passed"}


@pytest.mark.filterwarnings("ignore:no k from")
def test_scikit_learns_checks_pass_for_precomputed_weights():
    reasons = {"check_clustering": "it passes points even to an estimator of pairwise input"}
    model = StableSpectralClustering(affinity="precomputed", starts=1)
    outcomes = check_estimator(model, expected_failed_checks=reasons, on_skip=None)
    assert {o["check_name"] for o in outcomes if o["status"] == "xfail"} <= set(reasons)


def test_it_finds_the_groups():
    model = StableSpectralClustering(starts=2).fit(POINTS)
    assert model.n_clusters_ == 4
    assert adjusted_rand_score(GROUPS, model.labels_) == 1
    assert model.distances_ == nearflow.select(POINTS, points=True, starts=2).distances
    assert list(model.distances_) == list(range(2, 11))


@pytest.mark.parametrize(("wanted", "tried"), [(1, [1]), (3, [3]), (range(5, 7), [5, 6]), (60, [])])
def test_n_clusters_is_obeyed(wanted, tried):
    model = StableSpectralClustering(wanted, starts=1).fit(POINTS)
    assert list(model.distances_) == tried
    assert len(set(model.labels_)) == model.n_clusters_
    assert model.n_clusters_ in (tried or [60])


@pytest.mark.parametrize(
    "parameters",
    [
        {"gamma": 0.5},
        {"affinity": "rbf"},
        {"affinity": "laplacian", "gamma": 2},
        {"affinity": lambda a, b, width: np.exp(-width * np.abs(a - b).sum())},
        {"affinity": "nearest_neighbors"},
        {"affinity": "nearest_neighbors", "n_neighbors": 14, "n_jobs": -1},
        {"affinity": "precomputed_nearest_neighbors", "n_neighbors": 13},
        {"gamma": 0.5, "assign_labels": "cluster_qr"},
        {"gamma": 0.5, "n_components": 4},
    ],
)
@pytest.mark.filterwarnings("ignore:Graph is not fully connected")
def test_it_stands_in_for_spectral_clustering(parameters):
    affinity = parameters.get("affinity")
    X = pairwise_distances(POINTS) if affinity == "precomputed_nearest_neighbors" else POINTS
    shared = {"random_state": 0, "kernel_params": {"width": 1} if callable(affinity) else None}
    theirs = SpectralClustering(4, **shared, **parameters).fit(X)
    ours = StableSpectralClustering(4, starts=1, laplacian="normalized", **shared, **parameters)
    assert adjusted_rand_score(theirs.labels_, ours.fit_predict(X)) == 1
    expected = sparse.csr_array(theirs.affinity_matrix_).toarray()
    np.fill_diagonal(expected, 0)
    assert np.allclose(ours.affinity_matrix_.toarray(), expected, rtol=1e-10, atol=0)


def test_it_takes_every_parameter_of_spectral_clustering():
    assert set(SpectralClustering().get_params()) <= set(StableSpectralClustering().get_params())


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, sparse.coo_array])
def test_precomputed_weights_are_used_as_they_are(karate, form):
    model = StableSpectralClustering(affinity="precomputed", starts=2, random_state=5)
    assert model.fit(form(karate)).selection_ == nearflow.select(karate, starts=2, seed=5)


def test_lopsided_weights_are_averaged_with_a_warning(karate):
    model = StableSpectralClustering(2, affinity="precomputed", starts=1)
    with pytest.warns(UserWarning, match="not symmetric"):
        model.fit(2 * np.triu(karate))
    assert np.array_equal(model.affinity_matrix_.toarray(), karate)


@pytest.mark.parametrize(("wanted", "taken"), [("auto", 12), (range(2, 5), 4)])
def test_without_a_stable_k_it_warns_and_follows_the_components(wanted, taken):
    triangles = np.kron(np.eye(12), np.ones((3, 3)))
    with pytest.warns(UserWarning, match="number of components is 12"):
        model = StableSpectralClustering(wanted, affinity="precomputed").fit(triangles)
    assert model.n_clusters_ == len(set(model.labels_)) == taken
    assert not np.ptp(model.labels_.reshape(12, 3), axis=1).any()


def test_a_random_state_object_is_repeatable():
    model = StableSpectralClustering(6, starts=3, random_state=np.random.RandomState(1))
    assert clone(model).fit(POINTS).selection_ == clone(model).fit(POINTS).selection_


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"n_clusters": "best"}, "n_clusters"),
        ({"n_clusters": 0}, "out of range"),
        ({"n_clusters": 61}, "out of range"),
        ({"affinity": "near"}, "affinity"),
        ({"affinity": "precomputed"}, "Negative"),
        ({"n_neighbors": 1}, "n_neighbors"),
        ({"laplacian": "signless"}, "laplacian"),
        ({"assign_labels": "vote", "n_clusters": 2}, "assign_labels"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    with pytest.raises(ValueError, match=message):
        StableSpectralClustering(**parameters).fit(POINTS)


def test_the_docstring_example_runs():
    (example,) = doctest.DocTestFinder(recurse=False).find(StableSpectralClustering)
    assert doctest.DocTestRunner().run(example) == (0, 4)


def test_showing_a_fitted_estimator_computes_nothing():
    model = StableSpectralClustering(range(3, 5), starts=1).fit(POINTS)
    assert "StableSpectralClustering" in model._repr_html_()
    assert "labels_" in dict(inspect.getmembers(model))
    assert "selection_" not in vars(model)
    assert list(model.distances_) == [3, 4]
    assert {"selection_", "distances_"} <= set(dir(model))
