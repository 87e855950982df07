"""What pandas, NetworkX and SciPy write is read exactly, or refused with the cause.

A close call about a header has to be said, and the option that its note names has to mend it.
NEARFLOW_SEEDS makes a longer run.
"""

import csv
import os

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import nearflow
from nearflow._inputs import load

SEEDS = range(int(os.environ.get("NEARFLOW_SEEDS", "12")))
NAMES = {
    "from 0": lambda number: number,
    "from 1": lambda number: number + 1,
    "ids": lambda number: 1000 + 37 * number,
    "words": lambda number: f"Zoë{number}",
    "spaced": lambda number: f"Ann Lee{number}",
    "hashtags": lambda number: f"#tag{number}" if number % 2 else f"w{number}",
    "punctuated": lambda number: f'O"{number}, & <b>',
    "tuples": lambda number: divmod(number, 3),
}
WEIGHTS = {
    "ones": lambda rng: 1,
    "counts": lambda rng: int(rng.integers(1, 9)),
    "rounded": lambda rng: float(rng.integers(1, 40) / 4),
    "floats": lambda rng: float(rng.lognormal(sigma=4)),
    "numpy": lambda rng: np.float64(rng.random()),
}


def pick(rng, choices):
    choices = list(choices)
    return choices[rng.integers(len(choices))]


def random_graph(rng):
    """Connected, since a list of edges cannot hold a vertex without any."""
    size = int(pick(rng, [4, 5, 8, 20, 40]))
    name, weight = NAMES[pick(rng, NAMES)], WEIGHTS[pick(rng, WEIGHTS)]
    shape = nx.connected_watts_strogatz_graph(size, 2 + 2 * (size > 5), 0.4, seed=rng)
    graph = nx.Graph()
    graph.add_nodes_from(map(name, shape))
    graph.add_edges_from((name(i), name(j), {"weight": weight(rng)}) for i, j in shape.edges)
    return graph


def dialect(rng):
    return pick(
        rng,
        [
            {},
            {},
            {"sep": "\t"},
            {"sep": ";", "decimal": ","},
            {"sep": " "},
            {"sep": "|"},
            {"quoting": csv.QUOTE_NONNUMERIC},
            {"quoting": csv.QUOTE_ALL},
            {"encoding": "utf-8-sig", "lineterminator": "\r\n"},
            {"encoding": "utf-16", "sep": "\t"},
            {"compression": "gzip"},
        ],
    )


def save(table, folder, rng, **options):
    if rng.random() < 0.15 and not isinstance(table.index, pd.MultiIndex):
        table.to_excel(folder / "t.xlsx", startrow=int(rng.integers(2)), **options)
        return folder / "t.xlsx"
    table.to_csv(folder / "t.csv", **dialect(rng), **options)
    return folder / "t.csv"


def texts(graph):
    return nx.relabel_nodes(graph, lambda node: str(node) if isinstance(node, tuple) else node)


def edge_frame(graph, folder, rng):
    table = nx.to_pandas_edgelist(texts(graph))
    columns = pick(rng, [table.columns, ["from", "to", "value"], ["x1", "x2", "x3"], range(3)])
    index = bool(rng.integers(2))
    header = index or bool(rng.integers(3))
    table = table.set_axis(columns, axis=1).sample(frac=1, random_state=rng)
    return save(table, folder, rng, index=index, header=header)


def grouped(graph, folder, rng):
    ends = pick(rng, [["source", "target"], ["caller", "callee"], [None, None]])
    weights = nx.to_pandas_edgelist(texts(graph)).groupby(["source", "target"])["weight"].sum()
    return save(weights.rename(None).rename_axis(ends), folder, rng)


def stacked(graph, folder, rng):
    table = nx.to_pandas_adjacency(texts(graph)).stack().reset_index()
    return save(table, folder, rng, index=bool(rng.integers(2)))


def adjacency_frame(graph, folder, rng):
    table = nx.to_pandas_adjacency(texts(graph))
    if table.isin([0, 1]).all(axis=None):
        table = table.astype(pick(rng, [bool, int]))
    elif rng.integers(2):
        table = table.mask(np.eye(len(table), dtype=bool))
    if rng.integers(2):
        order = rng.permutation(len(table))
        return save(table.iloc[:, order], folder, rng, na_rep=pick(rng, ["", "NA"]))
    labels = {"index": False, "header": bool(rng.integers(2))}
    return save(table, folder, rng, na_rep=pick(rng, ["NaN", "NA"]), **labels)


def by_networkx(write, name, **options):
    def writer(graph, folder, rng):
        path = folder / (name + pick(rng, ["", "", ".gz"]))
        delimiter = {"delimiter": pick(rng, [" ", "\t", ";"])} if "edge" in write.__name__ else {}
        write(graph if delimiter else nx.relabel_nodes(graph, str), path, **delimiter, **options)
        return path

    return writer


def scipy_matrix(graph, rng):
    matrix = nx.to_scipy_sparse_array(graph)
    return matrix.astype(bool) if set(matrix.data) == {1} and rng.integers(2) else matrix


def market(graph, folder, rng):
    matrix = nx.to_scipy_sparse_array(graph)
    symmetry = pick(rng, ["general", "symmetric"])
    io.mmwrite(folder / "a.mtx", pick(rng, [matrix, matrix.toarray()]), symmetry=symmetry)
    return folder / "a.mtx"


def npz(graph, folder, rng):
    matrix, layout = scipy_matrix(graph, rng), pick(rng, ["csr", "csc", "coo", "bsr", "dia", None])
    if layout is None:
        write = pick(rng, [np.savez, np.savez_compressed])
        write(folder / "a.npz", labels=np.arange(len(graph)), weights=matrix.toarray().T)
    else:
        matrix = matrix.tobsr((len(graph), 1)) if layout == "bsr" else matrix.asformat(layout)
        sparse.save_npz(folder / "a.npz", matrix, compressed=bool(rng.integers(2)))
    return folder / "a.npz"


def matlab(graph, folder, rng):
    matrix = scipy_matrix(graph, rng)
    matrix = pick(rng, [matrix, matrix.toarray()])
    problem = {"name": "a/b", "A": matrix, "id": 7, "aux": {"other": np.eye(len(graph))}}
    company = {"labels": np.arange(len(graph)), "W": matrix, "notes": np.array(["a", 1], object)}
    variables = pick(rng, [{"A": matrix}, {"Problem": problem}, company])
    io.savemat(folder / "a.mat", variables, do_compression=bool(rng.integers(2)))
    return folder / "a.mat"


GRAPH_WRITERS = {
    "edge frame": edge_frame,
    "groupby": grouped,
    "stack": stacked,
    "adjacency frame": adjacency_frame,
    "edgelist": by_networkx(nx.write_edgelist, "g.edgelist"),
    "weighted edgelist": by_networkx(nx.write_weighted_edgelist, "g.txt"),
    "gml": by_networkx(nx.write_gml, "g.gml"),
    "graphml": by_networkx(nx.write_graphml, "g.graphml"),
    "pajek": by_networkx(nx.write_pajek, "g.net"),
    "market": market,
    "npz": npz,
    "matlab": matlab,
}


def contents(source):
    ends = np.frombuffer(source.graph.ends(), "<u4").reshape(-1, 2)
    return ends, np.frombuffer(source.graph.weights(), "<f8")


def is_graph(source, graph, digits):
    names = [str(node) for node in graph]
    if set(source.vertices) == set(names):
        names = source.vertices
    ends, weights = contents(source)
    if len(source.vertices) != len(names) or len(ends) != len(graph.edges):
        return False
    expected = {frozenset(map(str, (i, j))): w for i, j, w in graph.edges(data="weight")}
    wanted = [expected.get(frozenset([names[i], names[j]]), np.nan) for i, j in ends]
    return np.allclose(weights, wanted, rtol=digits, atol=0)


def check(path, is_right, causes, **options):
    """Gives whether the file was read as it stands."""
    try:
        source = load(path, options)
    except ValueError as error:
        refusal = str(error)
    else:
        if is_right(source):
            return True
        notes = " ".join(source.notes)
        assert "-header" in notes, f"a silent misread: {notes}"
        assert is_right(load(path, {**options, "header": "--no-header" not in notes})), notes
        return False
    assert any(cause in refusal for cause in causes), refusal
    return False


def rounding(path):
    """A workbook keeps only 16 digits."""
    return 1e-15 if path.suffix == ".xlsx" else 0


@pytest.mark.parametrize("writer", GRAPH_WRITERS)
def test_graphs(tmp_path, writer):
    read = []
    for seed in SEEDS:
        print("seed", seed)
        rng = np.random.default_rng([seed, *writer.encode()])
        graph = random_graph(rng)
        path = GRAPH_WRITERS[writer](graph, tmp_path, rng)
        has_spaces = " " in str(next(iter(graph)))
        causes = ["--format", "lacks one", *["space", "quote"] * has_spaces]

        def is_right(source, graph=graph, path=path):
            return is_graph(source, graph, rounding(path))

        read.append(check(path, is_right, causes))
    assert np.mean(read) >= 0.75


def random_table(rng):
    shape = int(pick(rng, [8, 15, 60, 150])), int(pick(rng, [1, 2, 3, 7]))
    values = pick(
        rng,
        [
            rng.normal(size=shape),
            rng.normal(size=shape).round(2) * 100,
            rng.integers(20, size=shape),
            rng.lognormal(sigma=5, size=shape),
        ],
    )
    if values.dtype.kind == "f" and rng.random() < 0.4:
        values[rng.integers(shape[0] - 1), pick(rng, [0, slice(None)])] = np.nan
    return values


def table_frame(values, folder, rng):
    rows, width = values.shape
    columns = pick(rng, [range(width), range(2019, 2019 + width), [f"x {j}" for j in range(width)]])
    labels = pick(
        rng, [range(rows), rng.permutation(3 * rows)[:rows], [f"p{i}" for i in range(rows)]]
    )
    index = bool(rng.integers(2))
    options = {"index": index, "header": index or bool(rng.integers(3))}
    table = pd.DataFrame(values, labels, columns)
    # Without a header, nothing shows where a sheet's empty first row is.
    marks = ["NA", "NaN", "#N/A", *[""] * options["header"]]
    return save(table, folder, rng, na_rep=pick(rng, marks), **options)


def table_text(values, folder, rng):
    delimiter = pick(rng, [" ", ",", "\t"])
    header = pick(rng, ["", delimiter.join(f"x{j}" for j in range(values.shape[1]))])
    np.savetxt(folder / "t.txt", values, delimiter=delimiter, header=header)
    return folder / "t.txt"


def table_array(values, folder, rng):
    matrix = pick(rng, [values, np.asfortranarray(values), sparse.csr_array(values)])
    name = pick(rng, ["t.mtx", "t.mat", "t.npz"])
    if name == "t.mtx":
        io.mmwrite(folder / name, matrix)
    elif name == "t.mat":
        io.savemat(folder / name, {"X": matrix, "k": 3})
    elif sparse.issparse(matrix):
        sparse.save_npz(folder / name, matrix)
    else:
        np.savez(folder / name, X=matrix, names=np.array(["a", "b"]))
    return folder / name


@pytest.mark.parametrize("writer", [table_frame, table_text, table_array])
def test_tables(tmp_path, writer):
    # Every weight depends on the coordinates, and every pair has one.
    rule = {"points": True, "alpha": 1e-3, "cutoff": 0.0, "standardize": True, "missing": "drop"}
    read = []
    for seed in range(3 * len(SEEDS)):
        print("seed", seed)
        rng = np.random.default_rng([seed, *writer.__name__.encode()])
        values = random_table(rng)
        path = writer(values, tmp_path, rng)
        complete = ~np.isnan(values).any(axis=1)
        expected = contents(load(values[complete], rule))[1]

        def is_right(source, expected=expected, complete=complete):
            weights = contents(source)[1]
            numbered = not any("names the points" in note for note in source.notes)
            numbers = tuple(str(row + 1) for row in np.flatnonzero(complete))
            is_same = weights.shape == expected.shape and np.allclose(
                weights, expected, rtol=1e-13, atol=0
            )
            return is_same and (source.vertices == numbers or not numbered)

        read.append(check(path, is_right, ["decimal", "space"], **rule))
    assert np.mean(read) >= 0.85


def random_matrix(rng, kind):
    """It is stable, so the nearest stable matrix shows what was read."""
    size = int(pick(rng, [2, 3, 4, 9]))
    parts = pick(rng, [np.asarray, np.round])(3 * rng.normal(size=(2, size, size)))
    parts *= rng.random(parts.shape) < 0.8
    matrix = parts[0] + 1j * parts[1] if kind is complex else parts[0]
    return matrix - np.ceil(np.linalg.norm(matrix, 2) + 1) * np.eye(size)


def matrix_frame(matrix, folder, rng):
    names = [NAMES[pick(rng, NAMES)]] * len(matrix)
    labels = [str(name(number)) for number, name in enumerate(names)]
    table = pd.DataFrame(matrix, labels, labels)
    if rng.integers(2):
        table, options = table.iloc[:, rng.permutation(len(table))], {}
    else:
        table = pd.DataFrame(
            matrix, columns=pick(rng, [None, [f"x {x}" for x in range(len(table))]])
        )
        options = {"index": False, "header": bool(rng.integers(2))}
    if np.iscomplexobj(matrix):
        # A workbook holds complex numbers as text.
        table = table.map(pick(rng, [str, lambda x: f"{x.real!r}{x.imag:+}i"]))
    return save(table, folder, rng, **options)


def matrix_text(matrix, folder, rng):
    np.savetxt(folder / "a.txt", matrix, delimiter=pick(rng, [" ", ",", "\t"]))
    return folder / "a.txt"


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("writer", [matrix_frame, matrix_text, table_array])
def test_matrices(tmp_path, writer, kind):
    for seed in range(3 * len(SEEDS)):
        print("seed", seed)
        rng = np.random.default_rng([seed, *writer.__name__.encode()])
        matrix = random_matrix(rng, kind)
        path = writer(matrix, tmp_path, rng)
        found = nearflow.stabilize(path)
        assert found.distance == 0
        np.testing.assert_allclose(found.witness, matrix, rtol=rounding(path), atol=0)
