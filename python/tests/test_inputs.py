"""Every kind of input gives the same graph, and bad ones say what is wrong."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nearflow

PATH = np.array([[0, 1, 0], [1, 0, 3], [0, 3, 0]], float)


def quick(given, k=2, **options):
    return nearflow.distance(given, k, starts=1, **options)


def numbers(result):
    return result.distance, result.gap, result.witness.toarray().tolist()


def halves(weights):
    """A COO matrix that holds each entry as two parts."""
    whole = sparse.coo_array(weights)
    places = np.tile(whole.row, 2), np.tile(whole.col, 2)
    return sparse.coo_array((np.tile(whole.data / 2, 2), places), shape=whole.shape)


FORMS = {
    "list": np.ndarray.tolist,
    "int8": lambda weights: weights.astype(np.int8),
    "float32": lambda weights: weights.astype(np.float32),
    "big-endian": lambda weights: weights.astype(">f8"),
    "fortran": np.asfortranarray,
    "strided": lambda weights: np.repeat(weights, 2, axis=1)[:, ::2],
    "triangle": np.triu,
    "self-loops": lambda weights: weights - 7 * np.eye(len(weights)),
    "frame": pd.DataFrame,
    "repeats": halves,
    "networkx": nx.from_numpy_array,
    "directed": lambda weights: nx.from_numpy_array(weights, create_using=nx.DiGraph),
    "multigraph": lambda weights: nx.from_numpy_array(weights, create_using=nx.MultiGraph),
    "value": lambda weights: nx.from_numpy_array(weights, edge_attr="value"),
    **{
        f"{layout}_{kind}": getattr(sparse, f"{layout}_{kind}")
        for layout in ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"]
        for kind in ["array", "matrix"]
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_result(karate, form):
    assert numbers(quick(FORMS[form](karate))) == numbers(quick(karate))


@pytest.mark.parametrize("kind", [str, bytes, lambda path: path])
def test_a_path_gives_the_same_result(data, karate, kind):
    found = quick(kind(data / "karate-weighted.mtx"))
    assert numbers(found) == numbers(quick(karate))
    assert found.vertices[:2] == ("1", "2")


def test_the_input_is_left_as_it_was(karate):
    given = halves(karate)
    before = given.data.copy()
    quick(given)
    assert np.array_equal(given.data, before)


def test_rows_follow_the_order_of_the_nodes():
    network = nx.Graph([("z", (0, 1), {"weight": 0.1}), ((0, 1), 1), (1, "1"), ("1", (0, 1))])
    found = quick(network, 1, norm="weights")
    assert found.vertices == ("z", (0, 1), 1, "1")
    assert found.witness.sum(axis=0).tolist() == [0, 2, 2, 2]


@pytest.mark.parametrize(("merge", "weight"), [("sum", 5), ("mean", 2.5), ("max", 4)])
def test_merge_agrees_with_a_file(tmp_path, merge, weight):
    (tmp_path / "two.csv").write_text("source,target,weight\na,b,1\nb,a,4\n")
    parallel = nx.MultiGraph([(0, 1, {"weight": 1}), (0, 1, {"weight": 4})])
    for given in [[[0, 1], [4, 0]], parallel, tmp_path / "two.csv"]:
        assert quick(given, 1, merge=merge).gap == pytest.approx(2 * weight)


def test_the_largest_component_keeps_its_vertices():
    weights = sparse.block_diag([[[0, 1], [1, 0]], PATH])
    assert quick(weights, 1).status == "already_ambiguous"
    assert "2 components" in quick(weights, 1).notes[0]
    kept = quick(weights, 1, largest_component=True, edges=[(3, 2)])
    assert kept.vertices == (2, 3, 4)
    assert numbers(kept) == numbers(quick(PATH, 1, edges=[(0, 1)]))


def test_only_the_given_edges_change(data, karate, tmp_path):
    pairs = np.argwhere(karate[:3])
    found = quick(karate, edges=pairs)
    assert found.distance > 0
    assert np.array_equal(found.witness.toarray()[3:, 3:], karate[3:, 3:])
    assert numbers(quick(data / "karate-weighted.mtx", edges=pairs + 1)) == numbers(found)
    np.savetxt(tmp_path / "free.txt", pairs, fmt="%d")
    assert numbers(quick(karate, edges=tmp_path / "free.txt")) == numbers(found)


@pytest.mark.parametrize("order", ["C", "F"])
def test_gaussian_weights_follow_their_formula(order):
    points = np.array(np.random.default_rng(0).normal(size=(20, 3)), order=order)
    weights = np.exp(-0.5 * ((points[:, None] - points) ** 2).sum(axis=2))
    expected = quick(np.where(weights >= 0.01, weights, 0))
    found = quick(points, points=True, alpha=0.5, cutoff=0.01)
    assert found.gap == pytest.approx(expected.gap, rel=1e-10)


def test_a_file_of_points_gives_the_same_result(data):
    table = np.loadtxt(data / "iris.csv", delimiter=",", skiprows=1)[:, :4]
    from_file = quick(data / "iris.csv", points=True, drop=["label"])
    assert numbers(from_file) == numbers(quick(table, points=True))


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (-PATH, {}, r"weight of \(0, 1\) is -1"),
        (np.diag([1, 4, 3]) - PATH, {}, "looks like a Laplacian"),
        (PATH * np.nan, {}, "is NaN"),
        (PATH * 1j, {}, "real numbers"),
        (sparse.csr_array(PATH * 1j), {}, "real numbers"),
        (np.ma.masked_equal(PATH, 3), {}, "masked"),
        ([["0", "1"], ["1", "0"]], {}, "real numbers"),
        ([[0, None], [None, 0]], {}, "is NaN"),
        ({"a": 1}, {}, "real numbers"),
        (None, {}, "must be square"),
        (np.ones((3, 2)), {}, "points=True"),
        (np.ones((2, 2, 2)), {}, "must be square"),
        (np.ones((0, 0)), {}, "out of range"),
        (nx.Graph(), {}, "out of range"),
        (sparse.coo_array((10**9, 10**9)), {}, "more than the limit"),
        ([[0, 1], [2, 0]], {}, "two weights.*merge="),
        ([[0, -1], [2, 0]], {"merge": "sum"}, "is -1"),
        (nx.Graph([("a", "b", {"weight": -1})]), {}, "nodes are counted from 0"),
        (nx.Graph([("a", "b", {"weight": [1, 2]})]), {}, "one number"),
        ("no-such-file.mtx", {}, "no-such-file.mtx"),
        (PATH, {"k": 3}, "k = 3 is out of range"),
        (PATH, {"k": -1}, "whole number"),
        (PATH, {"k": 1.5}, "whole number"),
        (PATH, {"k": np.array([1, 2])}, "whole number"),
        (PATH, {"integrator": "leapfrog"}, "integrator.*dopri5"),
        (PATH, {"merge": "min"}, "sum, mean, max"),
        (PATH, {"seed": -1}, "seed must be"),
        (PATH, {"starts": 0}, "`starts` must be at least 1"),
        (PATH, {"threads": 0}, "`threads` must be"),
        (PATH, {"time_limit": float("nan")}, "`time_limit` must be"),
        (PATH, {"edges": [(0, 2)]}, 'no edge between "0" and "2"'),
        (PATH, {"edges": [(0, 7)]}, "no vertex 7"),
        (PATH, {"edges": [0, 1]}, "pairs of vertices"),
        (PATH, {"neighbours": 2}, "needs points=True"),
        (PATH, {"format": "mtx"}, "only to a file"),
        (np.pad(PATH, (0, 1)), {"laplacian": "normalized"}, r'isolated.*\["3"\]'),
        (PATH * np.nan, {"points": True}, "must be finite"),
        (np.ones((0, 2)), {"points": True}, "at least one row"),
        (np.ones((2, 2, 2)), {"points": True}, "two dimensions"),
        (PATH, {"points": True, "alpha": 1, "neighbours": 2}, "does not apply"),
        (PATH, {"points": True, "alpha": 1, "weights": "self-tuning"}, "only to Gaussian"),
        (PATH, {"points": True, "weights": "heat"}, "self-tuning or gaussian"),
        (PATH, {"points": True, "distance": "taxi"}, "euclidean or cosine"),
        (3.0, {"points": True}, "out of range"),
        (nx.path_graph(3), {"points": True}, "not a NetworkX graph"),
    ],
)
def test_bad_input_is_a_value_error(given, options, message):
    with pytest.raises(ValueError, match=message):
        nearflow.distance(given, **{"k": 1, **options})


@pytest.mark.parametrize("k", [range(3, 3), range(2, 9, 2), [3, 2], (2, 5), "23", range(2, 10**9)])
def test_a_bad_range_is_a_value_error(karate, k):
    with pytest.raises(ValueError, match=r"^k "):
        nearflow.select(karate, k)


def test_a_misspelt_keyword_is_a_type_error():
    with pytest.raises(TypeError, match=r"'sead'.*seed"):
        nearflow.distance(PATH, sead=1)
