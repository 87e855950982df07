"""State-space models, fitted models, and the questions of control."""

import html
import pickle

import control
import numpy as np
import pandas as pd
import pytest
from scipy import io, optimize, signal

import nearflow

A = np.array([[0.6, 0.9, 0.0], [-0.8, 0.5, 0.3], [0.0, 0.2, -0.4]])
B = np.array([[1.0], [0.0], [0.5]])
C = np.array([[0.3, 1.0, -0.7]])
D = np.array([[0.25]])
STABLE = A - np.eye(3)
STATES = ["angle", "rate", "current"]


def radius(matrix):
    return abs(np.linalg.eigvals(matrix)).max()


@pytest.mark.parametrize(
    ("make", "dt"),
    [
        (signal.StateSpace, None),
        (signal.StateSpace, 0.1),
        (signal.StateSpace, True),
        (control.ss, 0),
        (control.ss, 0.1),
        (control.ss, True),
    ],
)
def test_a_system_comes_back_as_its_kind_and_sets_the_time(make, dt):
    given = make(A, B, C, D, **({} if dt is None else {"dt": dt}))
    found = nearflow.stabilize(given, starts=1)
    plain = nearflow.stabilize(A, time="discrete" if dt else "continuous", starts=1)
    assert found.distance == plain.distance > 0
    copy = pickle.loads(pickle.dumps(found))
    assert copy == found
    for witness in (found.witness, copy.witness):
        assert type(witness) is type(given)
        assert (witness.dt, witness.dt is True) == (dt, dt is True)
        for name, expected in zip("ABCD", (plain.witness, B, C, D), strict=True):
            np.testing.assert_array_equal(getattr(witness, name), expected)
    np.testing.assert_array_equal(given.A, A)


def test_the_labels_of_a_system_are_kept_and_name_the_mode():
    given = control.ss(
        np.diag([-1, -5, -9]), [[3], [0.01], [3]], C, D, states=STATES, inputs="u", outputs="y"
    )
    found = nearflow.uncontrollability(given, changes="real")
    assert max(found.states, key=found.states.get) == "rate"
    witness = found.witness
    assert witness.state_labels == STATES
    assert (witness.input_labels, witness.output_labels) == (["u"], ["y"])
    pencil = np.hstack([witness.A - found.eigenvalue * np.eye(3), witness.B])
    assert np.linalg.norm(pencil, -2) < 1e-8


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_a_file_gives_each_role_its_own_matrix(tmp_path, suffix):
    path, parts = tmp_path / f"system.{suffix}", {"A": A, "B": B, "C": C, "D": D}
    np.savez(path, **parts) if suffix == "npz" else io.savemat(path, parts)
    expected = nearflow.uncontrollability(A, B).distance
    assert nearflow.uncontrollability(path).distance == expected
    assert nearflow.uncontrollability(path, path).distance == expected
    assert nearflow.unobservability(path).distance == nearflow.unobservability(A, C).distance


def test_a_matrix_is_not_a_pair():
    with pytest.raises(ValueError, match="B"):
        nearflow.uncontrollability(A)


def test_data_measures_what_the_fit_loses():
    model = 1.01 * A / radius(A)
    data = np.random.default_rng(0).normal(size=(3, 20)) * [[10], [1], [0.1]]
    found = nearflow.stabilize(model, time="discrete", data=data)
    plain = nearflow.stabilize(model, time="discrete")
    assert radius(found.witness) <= 1 + 1e-9
    assert found.distance == pytest.approx(np.linalg.norm((found.witness - model) @ data))
    assert found.distance < 0.9 * np.linalg.norm((plain.witness - model) @ data)


def test_growth_is_the_largest_power():
    found = nearflow.stabilize([[1.001, 3], [0, 0.5]], time="discrete", margin=0.05)
    powers = [np.linalg.norm(np.linalg.matrix_power(found.witness, k), 2) for k in range(200)]
    assert found.growth == pytest.approx(max(powers), rel=0.02)
    assert max(powers) > 3


def test_growth_without_limit_names_the_margin():
    found = nearflow.stabilize([[1.0, 1], [0, 1]], time="discrete")
    assert found.growth is None
    assert any("margin" in note for note in found.notes)


def test_unobservability_agrees_with_a_search_over_the_plane():
    def least(point):
        return np.linalg.norm(np.vstack([A - complex(*point) * np.eye(3), C]), -2)

    starts = [(value.real, value.imag) for value in np.linalg.eigvals(A)]
    expected = min(optimize.minimize(least, start).fun for start in starts)
    found = nearflow.unobservability(A, C)
    assert found.distance == pytest.approx(expected, rel=1e-6)
    assert np.linalg.norm(found.witness - np.vstack([A, C])) == pytest.approx(found.distance)
    assert np.linalg.norm(found.witness - found.eigenvalue * np.eye(4, 3), -2) < 1e-8


def test_unobservability_keeps_the_labels_of_frames():
    frames = pd.DataFrame(A, STATES, STATES), pd.DataFrame(C, ["y"], STATES)
    witness = nearflow.unobservability(*frames).witness
    assert (list(witness.index), list(witness.columns)) == ([*STATES, "y"], STATES)


@pytest.mark.parametrize("name", ["uncontrollability", "unobservability"])
@pytest.mark.parametrize(("time", "boundary"), [("continuous", 0), ("discrete", -1)])
def test_a_stable_mode_must_first_reach_the_boundary(name, time, boundary):
    pair = np.diag([-0.75, 9]), [0, 5]
    assert getattr(nearflow, name)(*pair).distance < 1e-12
    found = getattr(nearflow, name)(*pair, modes="unstable", time=time)
    assert found.distance == pytest.approx(abs(boundary + 0.75))
    assert found.eigenvalue == pytest.approx(boundary, abs=1e-6)


def test_feedthrough_gives_the_reciprocal_of_the_peak_gain():
    system = signal.StateSpace(STABLE, B, C, D)
    points = 1j * np.linspace(0, 3, 3001)[:, None, None]
    peak = abs(C @ np.linalg.inv(points * np.eye(3) - STABLE) @ B + D).max()
    found = nearflow.instability(system, input=system, output=system, feedthrough=system)
    assert found.distance == pytest.approx(1 / peak, rel=1e-5)
    assert found == nearflow.instability(STABLE, input=B, output=C, feedthrough=D)
    closed = STABLE + B @ found.witness @ np.linalg.inv(1 - D @ found.witness) @ C
    assert np.linalg.eigvals(closed).real.max() == pytest.approx(0, abs=1e-7)


def test_the_largest_entry_as_a_size():
    # Adding t to every entry of a Metzler matrix is the worst case.
    matrix = np.array([[-2, 0.5], [1, -3]])
    found = nearflow.instability(matrix, changes="real", size="largest")
    assert found.distance == pytest.approx(-1 / np.linalg.inv(matrix).sum(), rel=1e-5)
    assert abs(found.witness - matrix).max() == pytest.approx(found.distance)
    assert found.lower_bound <= found.distance


def test_a_report_is_written_and_shown_with_labels_as_text(tmp_path):
    labels, path = ["<b>angle</b>", "rate", "current"], tmp_path / "report.html"
    found = nearflow.instability(pd.DataFrame(STABLE, labels, labels), report=path)
    page = path.read_text(encoding="utf-8")
    assert "current" in page
    assert labels[0] not in page
    assert html.escape(page) in found._repr_html_()

    copy = pickle.loads(pickle.dumps(found))
    assert copy._repr_html_() is None
    with pytest.raises(ValueError, match="no report"):
        copy.write_report(path)


def test_a_report_does_not_replace_an_input(tmp_path):
    np.savetxt(path := tmp_path / "weights.txt", np.ones((3, 3)))
    before = path.read_bytes()
    with pytest.raises(ValueError, match="input"):
        nearflow.instability(STABLE, entry_weights=path, report=path)
    assert path.read_bytes() == before
