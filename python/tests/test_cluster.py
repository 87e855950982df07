"""`nearflow.cluster`, the reports, and the estimator's verdict."""

import doctest
import html
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.datasets import make_blobs, make_moons
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score, pairwise_distances

import nearflow
from nearflow import StableSpectralClustering

POINTS, GROUPS = make_blobs(60, centers=[[0, 0], [9, 0], [0, 9], [9, 9]], random_state=1)
STORED = Path(__file__).parent / "fixtures/estimator-v1.pickle"


@pytest.mark.parametrize(
    ("name", "options", "flags"),
    [
        ("iris.csv", {"points": True, "drop": ["label"]}, ["--points", "--drop", "label"]),
        ("lesmis.mtx", {"regularization": 0.4}, ["--regularization", 0.4]),
    ],
)
def test_it_agrees_with_the_command(binary, data, name, options, flags):
    found = nearflow.cluster(data / name, **options)
    record = binary("cluster", data / name, "--json", *flags)
    for field in ["k", "verdict", "contrast", "score", "laplacian"]:
        assert getattr(found, field) == record[field], field
    assert list(found.clusters) == record["clusters"]
    assert list(found.cautions) == record["cautions"]
    assert [other.k for other in found.runners_up] == [o["k"] for o in record["runners_up"]]


def test_select_repeats_its_choices():
    found = nearflow.cluster(POINTS, points=True, standardize=False)
    assert found.options["standardize"] is False
    assert nearflow.select(POINTS, **found.options).best == found.solution


def test_the_rule_of_the_distance_takes_what_select_names(karate):
    found = nearflow.cluster(karate, rule="distance", starts=2)
    assert (found.solution, found.verdict) == (nearflow.select(karate, starts=2).best, None)
    with pytest.raises(ValueError, match="rule"):
        nearflow.cluster(karate, rule="gap")


def test_distances_in_every_form_give_the_clusters_of_their_points(tmp_path):
    expected = nearflow.cluster(POINTS, points=True).clusters
    names = [f"p{row}" for row in range(60)]
    frame = pd.DataFrame(pairwise_distances(POINTS), names, names)
    frame.to_csv(tmp_path / "apart.csv")
    for form in [frame.to_numpy(), frame[names[::-1]], tmp_path / "apart.csv"]:
        found = nearflow.cluster(form, distances=True)
        assert found.clusters == expected
    assert list(found.vertices) == names
    model = StableSpectralClustering(affinity="precomputed_distances").fit(frame.to_numpy())
    assert tuple(model.labels_) == expected
    assert "distances" in nearflow.cluster(frame).cautions[0]


def test_sparse_points_stay_sparse():
    rows = np.arange(40)
    points = sparse.csr_array((100.0 + rows, (rows, rows % 2 * 2**39)), shape=(40, 2**40))
    assert nearflow.cluster(points, 2, points=True).clusters == tuple(rows % 2)


@pytest.mark.parametrize("solve", [nearflow.cluster, nearflow.select])
def test_a_result_writes_its_report_and_shows_it(solve, tmp_path):
    source, page = tmp_path / "<b>points.csv", tmp_path / "report.html"
    np.savetxt(source, POINTS, delimiter=",")
    found = solve(source, points=True, starts=1, report=page)
    written = page.read_text(encoding="utf-8")
    assert "4 clusters" in written
    assert "at their coordinates" in written
    assert "<b>" not in written
    framed = re.fullmatch(r'<iframe [^>]* srcdoc="([^"<]*)"></iframe>', found._repr_html_())
    assert html.unescape(framed[1]) == written
    for refused in [lambda: found.write_report(source), lambda: solve(source, report=source)]:
        with pytest.raises(ValueError, match="input"):
            refused()

    stored = pickle.loads(pickle.dumps(found))
    assert stored == found
    assert stored._repr_html_() is None
    with pytest.raises(ValueError, match="pickled"):
        stored.write_report(page)


def test_the_estimator_gives_a_verdict():
    moons, sides = make_moons(300, noise=0.05, random_state=0)
    model = StableSpectralClustering().fit(moons)
    assert adjusted_rand_score(sides, model.labels_) == 1
    assert (model.verdict_, model.cautions_) == ("clear", [])
    assert model.contrast_ == nearflow.cluster(moons, points=True).contrast

    with pytest.warns(UserWarning, match="may mean nothing"):
        model.fit(np.random.default_rng(0).normal(size=(100, 50)))
    assert model.verdict_ == "none"
    assert "no clusters" in model.cautions_[0]


def test_a_narrow_kernel_is_named():
    model = StableSpectralClustering(4, gamma=30).fit(POINTS)
    assert "gamma" in model.cautions_[0]


def test_the_distances_are_computed_on_first_use():
    model = StableSpectralClustering(starts=1)
    with pytest.raises(NotFittedError):
        _ = model.distances_
    points = POINTS.copy()
    stored = pickle.dumps(model.fit(points))
    assert "selection_" not in vars(model)
    points[:] = 0
    expected = nearflow.select(POINTS, points=True, starts=1).distances
    assert model.distances_ == pickle.loads(stored).distances_ == expected
    assert model.fit(POINTS[:40]).distances_ != expected


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_an_estimator_of_format_1_opens_whole():
    model = pickle.loads(STORED.read_bytes())
    assert (model.n_clusters_, model.starts, model.random_state) == (4, 2, 7)
    assert list(model.distances_) == list(range(2, 11))
    assert model.selection_.distances == model.distances_
    assert model.selection_.best.witness.shape == model.affinity_matrix_.shape == (60, 60)
    assert (model.rule, model.verdict_, model.cautions_) == ("distance", None, [])
    assert "starts=2" in repr(model)

    again = clone(model).fit(POINTS)
    assert np.array_equal(again.labels_, model.labels_)
    assert (again.affinity_matrix_ != model.affinity_matrix_).nnz == 0


def test_the_docstring_example_runs():
    (example,) = doctest.DocTestFinder().find(nearflow.cluster)
    assert doctest.DocTestRunner().run(example) == (0, 3)
