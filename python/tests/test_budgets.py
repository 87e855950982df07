"""What a change within a budget can do."""

import html
import pickle

import numpy as np
import pytest
from scipy import optimize, signal, sparse

import nearflow

MATRIX = np.array([[-0.4, 2.1, 0.0], [-0.3, -0.5, 1.3], [0.0, 0.2, -1.6]])
SLOPE = np.array([3.0, -4.0])


def abscissa(matrix, budget):
    """The rightmost point of the pseudospectrum, from where it meets horizontal lines."""
    identity = np.eye(len(matrix))

    def rightmost(height):
        shifted = matrix - 1j * height * identity
        pencil = np.block([[shifted, budget * identity], [budget * identity, shifted.conj().T]])
        values = np.linalg.eigvals(pencil)
        return values.real[abs(values.imag) < 1e-8].max(initial=-10)

    best = max(np.linspace(0, 2, 201), key=rightmost)
    bounds = (best - 0.01, best + 0.01)
    return -optimize.minimize_scalar(lambda height: -rightmost(height), bounds=bounds).fun


def linear(x):
    return 1 + SLOPE @ x, SLOPE


def test_pseudospectrum_agrees_with_numpy_in_the_order_given():
    budgets = [0.3, 0.01, 0.1]
    found = nearflow.pseudospectrum(MATRIX, budgets)
    assert [result.budget for result in found.results] == budgets
    for result in found.results:
        assert result.status == "exact"
        assert result.value == pytest.approx(abscissa(MATRIX, result.budget), abs=1e-6)
        assert result.value == pytest.approx(np.linalg.eigvals(result.witness).real.max())
        assert result.value == pytest.approx(result.eigenvalue.real)
        assert np.linalg.norm(result.witness - MATRIX) <= result.budget * (1 + 1e-9)
    np.testing.assert_array_equal(found.witness, found.results[-1].witness)


def test_pseudospectrum_of_a_sampled_system_is_a_modulus():
    system = signal.StateSpace(np.diag([0.2, -0.7]), [[1], [1]], [[1, 1]], 0, dt=0.5)
    found = nearflow.pseudospectrum(system, 0.1)
    (result,) = found.results
    assert result.value == pytest.approx(0.8)
    assert found.witness.dt == 0.5
    assert abs(np.linalg.eigvals(found.witness.A)).max() == pytest.approx(0.8)


def test_pseudospectrum_reaches_the_boundary_at_the_structured_radius():
    given, options = sparse.csr_array(MATRIX), {"pattern": True, "changes": "real"}
    radius = nearflow.instability(given, **options).distance
    # The best change splits the complex pair.
    found = nearflow.pseudospectrum(given, radius, **options)
    assert found.results[0].value == pytest.approx(0, abs=1e-5)
    assert isinstance(found.witness, sparse.csr_array)
    np.testing.assert_array_equal(found.witness.toarray() != 0, MATRIX != 0)


@pytest.mark.parametrize(("size", "rate"), [("frobenius", 5), ("largest", 7)])
def test_solve_within_budgets(size, rate):
    found = nearflow.solve(linear, 2, budget=[1, 0.1], size=size)
    values = [result.value for result in found.results]
    assert values == pytest.approx([1 - rate, 1 - 0.1 * rate], rel=1e-5)
    assert linear(found.witness)[0] == pytest.approx(values[-1])
    assert pickle.loads(pickle.dumps(found)) == found


def test_solve_for_the_least_largest_entry():
    found = nearflow.solve(linear, 2, size="largest")
    assert found.witness == pytest.approx([-1 / 7, 1 / 7], rel=1e-5)
    assert found.distance == pytest.approx(1 / 7, rel=1e-5)


def test_distance_within_budgets_gives_the_gaps_of_its_witnesses(karate, tmp_path):
    path, whole = tmp_path / "curve.html", nearflow.distance(karate, 2, starts=1)
    budgets = whole.distance * np.array([0.2, 0.6, 1.05])
    found = nearflow.distance(karate, 2, budget=budgets, starts=1, report=path)
    gaps = [result.value for result in found.results]
    assert whole.gap > gaps[0] > gaps[1] > gaps[2] == pytest.approx(0, abs=1e-4)
    for result in found.results:
        weights = result.witness.toarray()
        values = np.linalg.eigvalsh(np.diag(weights.sum(axis=1)) - weights)
        assert values[2] - values[1] == pytest.approx(result.value, abs=1e-8)
        assert weights.min() >= 0
        assert result.size <= result.budget * (1 + 1e-9)
    assert html.escape(path.read_text(encoding="utf-8")) in found._repr_html_()
    assert pickle.loads(pickle.dumps(found)) == found


def test_a_curve_has_a_report_and_pickles_without_it(tmp_path):
    found = nearflow.pseudospectrum(MATRIX, [0.01, 0.1])
    found.write_report(path := tmp_path / "curve.html")
    assert html.escape(path.read_text(encoding="utf-8")) in found._repr_html_()
    stored = pickle.dumps(found)
    assert b"nearflow._" not in stored
    copy = pickle.loads(stored)
    assert copy == found
    assert copy._repr_html_() is None
    np.testing.assert_array_equal(copy.witness, found.witness)


@pytest.mark.parametrize("budget", [-1, np.nan, [], [[1, 2]], "much"])
def test_a_bad_budget_is_named(budget, karate):
    with pytest.raises(ValueError, match="budget"):
        nearflow.pseudospectrum(MATRIX, budget)
    with pytest.raises(ValueError, match="budget"):
        nearflow.solve(linear, 2, budget=budget)
    with pytest.raises(ValueError, match="budget"):
        nearflow.distance(karate, budget=budget)
