"""The problems on a matrix, and problems given as functions."""

import doctest
import os
import pickle
import signal
import threading

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nearflow

ESTIMATE = np.array(
    [[1, 0.9, -0.8, 0.1], [0.9, 1, 0.7, 0.6], [-0.8, 0.7, 1, 0.2], [0.1, 0.6, 0.2, 1]]
)
DAMPED = np.array([[-0.4, 1.1, 0.0], [-0.9, -0.5, 0.3], [0.0, 0.2, -1.6]])
NAMES = ["gold", "oil", "wheat", "tin"]


@pytest.mark.parametrize(
    "name",
    [
        "check_problem",
        "correlation",
        "covariance",
        "instability",
        "passivate",
        "pseudospectrum",
        "singularity",
        "solve",
        "stabilize",
        "uncontrollability",
        "unobservability",
    ],
)
def test_examples(name):
    (example,) = doctest.DocTestFinder(recurse=False).find(getattr(nearflow, name))
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize(
    ("name", "matrix", "options"),
    [
        ("correlation", ESTIMATE, {"floor": 0.05}),
        ("instability", DAMPED, {"changes": "real", "structure": "toeplitz", "starts": 5}),
        ("singularity", ESTIMATE[:, :3], {"structure": "hankel", "starts": 5}),
        ("stabilize", DAMPED, {"time": "discrete", "margin": 0.1, "starts": 3}),
    ],
)
def test_the_command_gives_the_same_numbers(binary, tmp_path, name, matrix, options):
    np.savetxt(tmp_path / "a.txt", matrix)
    flags = [word for key, value in options.items() for word in (f"--{key}", value)]
    record = binary(name, tmp_path / "a.txt", "--json", "--witness", tmp_path / "w.txt", *flags)
    for given in (matrix, tmp_path / "a.txt"):
        found = getattr(nearflow, name)(given, **options)
        assert (found.distance, found.status) == (record["distance"], record["status"])
        assert (found.witness == np.loadtxt(tmp_path / "w.txt")).all()
    assert all(hasattr(found, key) for key in record)


def test_a_frame_is_aligned_by_its_labels_and_keeps_them():
    fixed = np.zeros((4, 4), bool)
    fixed[0, 1] = fixed[1, 0] = True
    expected = pd.DataFrame(nearflow.correlation(ESTIMATE, fixed=fixed).witness, NAMES, NAMES)
    frame = pd.DataFrame(ESTIMATE, pd.Index(NAMES, name="asset"), NAMES)[sorted(NAMES)]
    shuffled = pd.DataFrame(fixed, NAMES, NAMES).iloc[::-1]
    found = pickle.loads(pickle.dumps(nearflow.correlation(frame, fixed=shuffled)))
    assert found.witness.index.name == "asset"
    assert found.witness.loc["gold", "oil"] == 0.9
    assert found.witness.equals(expected[sorted(NAMES)])
    with pytest.raises(ValueError, match="must have the matrix's labels"):
        nearflow.correlation(frame, fixed=pd.DataFrame(fixed))


@pytest.mark.parametrize("names", [NAMES, [7, 3, 12, 5]])
@pytest.mark.parametrize("as_paths", [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_paths_and_frames_are_aligned_alike(tmp_path, names, as_paths):
    fixed = np.zeros((4, 4))
    fixed[0, 1] = fixed[1, 0] = 1
    expected = nearflow.correlation(ESTIMATE, fixed=fixed).distance
    order = [2, 0, 3, 1]

    def given(table, name, as_path):
        table.to_csv(tmp_path / name)
        # What read_csv gives has numbers as its index, and their text as its columns.
        return tmp_path / name if as_path else pd.read_csv(tmp_path / name, index_col=0)

    matrix = given(pd.DataFrame(ESTIMATE, names, names).iloc[:, order], "a.csv", as_paths[0])
    labelled = given(pd.DataFrame(fixed, names, names).iloc[::-1, ::-1], "f.csv", as_paths[1])
    for mask in (labelled, fixed[:, order]):
        assert nearflow.correlation(matrix, fixed=mask).distance == pytest.approx(expected)


def test_a_frame_needs_only_one_triangle():
    lower = pd.DataFrame(ESTIMATE, NAMES, NAMES).where(np.tri(4, dtype=bool))
    assert nearflow.correlation(lower).distance == nearflow.correlation(ESTIMATE).distance


def test_a_header_can_be_overruled(tmp_path):
    (tmp_path / "a.csv").write_text("0,1,2\n1.5,0,0\n0.5,0,4.5\n")
    assert nearflow.singularity(tmp_path / "a.csv").witness.shape == (2, 3)
    assert nearflow.singularity(tmp_path / "a.csv", no_header=True).witness.shape == (3, 3)
    with pytest.raises(ValueError, match="only to a file"):
        nearflow.singularity(np.eye(2), header=True)


def test_numpy_opens_a_certificate(binary, tmp_path):
    np.save(tmp_path / "a.npy", DAMPED + 1j * np.tri(3) + np.eye(3))
    paths = [tmp_path / "q.npy", tmp_path / "w.npy"]
    binary("stabilize", tmp_path / "a.npy", "--certificate", paths[0], "--witness", paths[1])
    basis, witness = map(np.load, paths)
    assert abs(np.tril(basis.conj().T @ witness @ basis, -1)).max() < 1e-8


def test_a_pair_of_frames_gives_one_frame():
    states = ["x", "y", "z"]
    a, b = pd.DataFrame(DAMPED, states, states), pd.Series([3.0, 2.0, 1.0], states[::-1], name="u")
    found = nearflow.uncontrollability(a, b)
    assert found.distance == nearflow.uncontrollability(DAMPED, [1, 2, 3]).distance
    assert list(found.witness.columns) == [*states, "u"]
    assert np.linalg.svd(found.witness.to_numpy() - found.eigenvalue * np.eye(3, 4))[1][-1] < 1e-9


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.coo_matrix, sparse.csc_array])
def test_sparse_comes_back_sparse(kind):
    found = nearflow.instability(kind(DAMPED), pattern=True, changes="real", starts=2)
    assert type(found.witness) is kind
    assert ((found.witness.toarray() == 0) == (DAMPED == 0)).all()
    assert abs(np.linalg.eigvals(found.witness.toarray()).real.max()) < 1e-8


def test_a_large_unstructured_change_comes_as_factors():
    matrix = sparse.diags_array(np.arange(2.0, 1502.0))
    found = nearflow.singularity(matrix)
    left, right = found.factors
    assert (found.distance, left.shape) == (pytest.approx(2), (1500, 1))
    assert np.linalg.norm(found.witness @ right[:, 0]) < 1e-8


def test_a_certificate_and_notes():
    found = nearflow.stabilize(ESTIMATE[:3, :3] + 1j * np.eye(3), starts=3)
    form = found.certificate.conj().T @ found.witness @ found.certificate
    assert abs(np.tril(form, -1)).max() < 1e-8
    assert np.diag(form).real.max() < 1e-8
    assert "eigenvalue 0.5" in nearflow.instability([[0.5]]).notes[0]


@pytest.mark.parametrize(
    ("matrix", "options", "cause"),
    [
        ([[1, np.nan], [0, 1]], {}, "row 1, column 2"),
        ([1, 2], {}, "two dimensions"),
        ([["1", "2"], ["3", "4"]], {}, "must hold numbers"),
        (np.ma.masked_equal(np.eye(2), 0), {}, "masked"),
        (np.zeros((0, 0)), {}, "empty"),
        (np.eye(2), {"structure": "banded"}, "structure must be one of"),
        (np.eye(2), {"mask": np.ones((3, 3))}, "the mask is 3 by 3"),
        (np.eye(2), {"input": np.eye(2)}, "needs both"),
        (np.eye(2), {"changes": "imaginary"}, "changes"),
    ],
)
def test_bad_input_names_its_cause(matrix, options, cause):
    with pytest.raises(ValueError, match=cause):
        nearflow.singularity(matrix, **options)


def plane(x):
    return 10 + 3 * x[0] - 4 * x[1], [3, -4]


@pytest.mark.parametrize("integrator", ["implicit", "euler", "halving", "rk4", "dopri5"])
def test_a_function_under_any_integrator(integrator):
    found = nearflow.solve(plane, 2, upper=[0, 1], integrator=integrator, starts=1)
    assert (found.status, found.witness) == ("converged", pytest.approx([-2, 1], abs=1e-3))


def test_residuals_weights_and_a_proof():
    jacobian, wanted = np.array([[1.0, 2, 0], [0, 1, 1]]), np.array([1.0, -3])
    weights = np.array([1.0, 2, 3])

    def residuals(x):
        assert threading.current_thread() is threading.main_thread()
        return jacobian @ x - wanted, jacobian

    assert nearflow.check_problem(residuals, 3)
    found = nearflow.solve(residuals, 3, weights=weights, convex=True)
    expected = np.linalg.norm(np.linalg.pinv(jacobian / weights) @ wanted)
    assert (found.status, found.distance) == ("exact", pytest.approx(expected))


def test_exceptions_and_interrupts_pass_through():
    def failing(x):
        if x.any():
            raise LookupError("my own")
        return plane(x)

    def interrupted(x):
        os.kill(os.getpid(), signal.SIGINT)
        return plane(x)

    with pytest.raises(LookupError, match="my own"):
        nearflow.solve(failing, 2)
    with pytest.raises(KeyboardInterrupt):
        nearflow.solve(interrupted, 2)
    with pytest.raises(ValueError, match=r"shape \(3,\)"):
        nearflow.solve(plane, 3)
    with pytest.raises(ValueError, match="disproved"):
        nearflow.solve(plane, 2, lower_bound=5)
    with pytest.raises(TypeError, match="laplacian"):
        nearflow.solve(plane, 2, laplacian="normalized")
