"""DataFrames and NetworkX graphs follow the rules for files, and get the same notes."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import nearflow


def quick(given, k=1, **options):
    return nearflow.distance(given, k, starts=1, **options)


@pytest.fixture
def frame(karate):
    names = [f"m{number}" for number in range(len(karate))]
    return pd.DataFrame(karate, names, names)


@pytest.mark.parametrize("labels", ["text", "numbers", "numbers as text"])
def test_a_frame_is_aligned_by_its_labels(karate, frame, labels):
    if labels != "text":
        frame = pd.DataFrame(karate)
    if labels == "numbers as text":
        frame = frame.rename(columns=str)
    found = quick(frame.iloc[:, ::-1], 2)
    assert found.distance == quick(karate, 2).distance
    assert list(found.vertices) == list(frame.index)
    assert "aligned" in found.notes[0]


def test_labels_that_differ_are_refused(frame):
    with pytest.raises(ValueError, match=r"different or repeated labels.*to_numpy"):
        quick(frame.rename(columns={"m3": "other"}))


def test_edges_of_a_frame_are_named_by_label_or_position(frame):
    by_label = quick(frame, edges=[("m0", "m11")])
    assert by_label.distance > 0
    assert by_label.distance == quick(frame, edges=[(0, 11)]).distance


@pytest.mark.parametrize("size", [3, 5])
def test_a_frame_may_be_an_edge_list(size):
    path = nx.path_graph(size + 1)
    nx.set_edge_attributes(path, {(i, j): j for i, j in path.edges}, "weight")
    table = nx.to_pandas_edgelist(path)
    for given in [table, table.set_index(["source", "target"]), table[::-1]]:
        found = quick(given)
        assert found.gap == pytest.approx(quick(path).gap)
        assert sorted(found.vertices) == list(path)


def test_networkx_gets_the_notes_of_its_file(tmp_path):
    network = nx.MultiGraph()
    network.add_edges_from([(0, 1), (0, 1), (1, 1)], Weight=2, cost=7)
    network.add_edges_from([(1, 2), (3, 4)])
    nx.write_edgelist(network, tmp_path / "g.edgelist")
    found, from_file = quick(network, 2), quick(tmp_path / "g.edgelist", 2)
    assert found.gap == from_file.gap
    assert list(found.notes) == [
        note for note in from_file.notes if "column" not in note and "line" not in note
    ]
    for words in ['"Weight" is the weight', '"cost" on 3 edges', "1 repeat", "1 self-loop"]:
        assert words in " ".join(found.notes)


def test_an_array_gets_the_notes_of_its_file(tmp_path):
    weights = np.array([[np.nan, 0.3, -1], [0.3, 1, 0.5], [-1, 0, 1]], np.float32)
    weights[1, 0] = np.nextafter(weights[0, 1], 1)
    np.save(tmp_path / "w.npy", weights)
    found, from_file = (quick(given, negative="zero") for given in [weights, tmp_path / "w.npy"])
    assert (found.gap, found.notes) == (from_file.gap, from_file.notes)
    assert len(found.notes) == 4
    with pytest.raises(ValueError, match='negative="zero"'):
        quick(weights)


def test_repeats_of_a_sparse_entry_are_counted(tmp_path):
    repeated = sparse.coo_array(([1.0, 1.0], ([0, 0], [1, 1])), shape=(2, 2))
    io.mmwrite(tmp_path / "w.mtx", repeated)
    for given in [repeated, tmp_path / "w.mtx"]:
        assert "1 repeat" in " ".join(quick(given).notes)


def test_a_frame_of_points_gets_the_notes_of_its_file(data, tmp_path):
    iris = pd.read_csv(data / "iris.csv").convert_dtypes()
    iris.insert(0, "name", [f"flower {number}" for number in range(150)])
    iris["kind"] = "iris"
    iris.iloc[3, 2] = pd.NA
    iris.to_csv(tmp_path / "iris.csv", index=False)
    options = {"points": True, "missing": "drop", "drop": [iris.columns[1]]}
    found, from_file = quick(iris, 3, **options), quick(tmp_path / "iris.csv", 3, **options)
    assert (found.gap, found.vertices, found.notes) == (
        from_file.gap,
        from_file.vertices,
        from_file.notes,
    )
    assert found.vertices[2:4] == ("flower 2", "flower 4")
    with pytest.raises(ValueError, match=r'row 4.*missing="drop"'):
        quick(iris, points=True)


def test_dropped_points_leave_the_others_their_labels():
    values = np.array([0.5, np.nan, 1.5, 4])
    assert quick(values, points=True, missing="drop").vertices == (0, 2, 3)
    labelled = pd.DataFrame({"x": values}, index=[7, 5, 3, 1])
    assert quick(labelled, points=True, missing="drop").vertices == (7, 3, 1)


def test_the_columns_of_a_frame_are_typed_as_in_a_file():
    columns = {
        "spare": [9, 1, 5],
        "town": ["u", "v", "w"],
        "x": ["0.5", "2", "7"],
        "kind": pd.Categorical([1, 2, 1]),
        "day": pd.date_range("2020-01-01", periods=3),
    }
    rule = {"points": True, "alpha": 0.01}
    found = quick(pd.DataFrame(columns, index=["a", "b", "c"]), drop=[1], **rule)
    assert found.vertices == ("a", "b", "c")
    assert found.gap == quick([0.5, 2, 7], **rule).gap


@pytest.mark.parametrize("options", [{"header": False}, {"no_header": True}])
def test_a_header_can_be_denied(tmp_path, options):
    (tmp_path / "g.csv").write_text("from,to\nto,a\n")
    assert quick(tmp_path / "g.csv", **options).vertices == ("from", "to", "a")
