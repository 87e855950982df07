"""What a result holds, checked with NumPy alone, and how it is stored."""

import doctest
import pickle
import pickletools
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import laplacian

import nearflow

STORED = Path(__file__).parent / "fixtures/selection-v1.pickle"


def gap(weights, k, normed=False):
    return np.diff(np.linalg.eigvalsh(laplacian(weights, normed=normed)))[k - 1]


@pytest.mark.parametrize("kind", ["unnormalized", "normalized"])
@pytest.mark.parametrize("norm", ["laplacian", "weights"])
def test_the_witness_closes_the_gap_at_the_stated_distance(karate, kind, norm):
    found = nearflow.distance(karate, 3, laplacian=kind, norm=norm, starts=2)
    assert isinstance(found.witness, sparse.csr_array)
    witness, normed = found.witness.toarray(), kind == "normalized"
    assert np.array_equal(witness, witness.T)
    assert witness.min() >= 0
    assert not witness[karate == 0].any()
    assert found.gap == pytest.approx(gap(karate, 3, normed))
    assert gap(witness, 3, normed) < 1e-6 * found.gap
    change = witness - karate
    if norm == "laplacian":
        change = laplacian(witness, normed=normed) - laplacian(karate, normed=normed)
    assert found.lower_bound <= found.distance == pytest.approx(np.linalg.norm(change))


def test_no_witness_is_a_status(karate):
    found = nearflow.distance(karate, edges=[])
    assert (found.status, found.distance, found.witness) == ("infeasible", None, None)
    assert "distance=None" in repr(found)


def test_a_selection_has_a_result_for_each_k(data):
    found = nearflow.select(data / "six.mtx", starts=4)
    assert list(found.distances) == [2, 3, 4, 5]
    assert found.best.k == found.best_k == max(found.distances, key=found.distances.get) == 3
    assert repr(found).startswith("Selection(best_k=3, best_k_by_gap=3, proven=")
    assert repr(found.best) in repr(found)
    for k in [range(2, 6), [2, 3, 4, 5], np.arange(2, 6)]:
        assert nearflow.select(data / "six.mtx", k, starts=4) == found


def test_results_pickle_without_other_packages(karate):
    found = nearflow.select(karate, range(2, 4), starts=1)
    stored = pickle.dumps(found)
    again = pickle.loads(stored)
    assert again == found
    assert (again.best.witness != found.best.witness).nnz == 0
    texts = [text for _, text, _ in pickletools.genops(stored) if isinstance(text, str)]
    assert "format_version" in texts
    assert not [text for text in texts if text.startswith(("numpy", "scipy", "nearflow."))]


def test_a_pickle_of_version_1_opens():
    stored = pickle.loads(STORED.read_bytes())
    assert (stored.best_k, list(stored.distances)) == (3, [2, 3, 4, 5])
    assert all(hasattr(stored.best, name) for name in nearflow.Distance.__annotations__)
    assert gap(stored.best.witness.toarray(), 3) < 1e-6 * stored.best.gap


def test_a_pickle_of_a_later_version_is_refused(karate):
    found = nearflow.distance(karate, starts=1)
    vars(found)["format_version"] = 2
    with pytest.raises(ValueError, match="format version 2 is unknown"):
        pickle.loads(pickle.dumps(found))


@pytest.mark.parametrize("name", ["distance", "select"])
def test_the_docstring_example_runs(name):
    (example,) = doctest.DocTestFinder(recurse=False).find(getattr(nearflow, name))
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_a_solution_and_a_clustering_of_format_1_open_whole():
    found = pickle.loads((STORED.parent / "solution-v1.pickle").read_bytes())
    assert (found.status, found.method, found.lower_bound_kind) == ("exact", None, None)
    assert found.distance == pytest.approx(0.5277904636)
    assert np.linalg.eigvalsh(found.witness)[0] > -1e-12
    clusters = pickle.loads((STORED.parent / "clustering-v1.pickle").read_bytes())
    assert (clusters.k, len(clusters.clusters)) == (2, 34)
    assert all(hasattr(clusters, name) for name in nearflow.Clustering.__annotations__)
