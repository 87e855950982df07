"""`passivate`, on state-space models and on the fits of scikit-rf."""

import copy
import html
import pickle
import warnings

import control
import numpy as np
import pytest
import skrf
from scipy import io, signal

import nearflow

MODEL = {
    "A": np.array([[-0.2, 1.3, 0], [-1.3, -0.2, 0], [0, 0, -2.1]]),
    "B": np.array([[1, 0.1], [0, 0.3], [0.4, 1]]),
    "C": np.array([[0.3, 0.1, 0.2], [0.1, -0.2, 1.7]]),
    "D": np.array([[0.1, 0], [0.05, 0.2]]),
}


def peak(system):
    points = 1j * np.linspace(0, 20, 10_001)[:, None, None]
    response = system.C @ np.linalg.inv(points * np.eye(3) - system.A) @ system.B + system.D
    return np.linalg.norm(response, 2, axis=(1, 2)).max()


def responses(fit, hertz):
    rows = [[fit.get_model_response(i, j, hertz) for j in range(2)] for i in range(2)]
    return np.moveaxis(rows, 2, 0)


def fitted(real, pairs, **options):
    network = skrf.data.ring_slot.copy()
    network.s = (network.s + network.s.swapaxes(1, 2)) / 2
    fit = skrf.vectorFitting.VectorFitting(network)
    with warnings.catch_warnings(action="ignore"):
        fit.vector_fit(n_poles_real=real, n_poles_cmplx=pairs, **options)
    return fit


@pytest.mark.parametrize("make", [signal.StateSpace, control.ss])
def test_a_state_space_model_comes_back_passive(make):
    given = make(*MODEL.values())
    found = nearflow.passivate(given, margin=0.01)
    witness = found.witness
    assert type(witness) is type(given)
    assert found.gain == pytest.approx(peak(given), rel=1e-5)
    assert found.gain > 1
    assert 0.9899 < peak(witness) <= 0.99
    assert found.residual_gain == pytest.approx(peak(witness), rel=1e-5)
    for name in "ABD":
        np.testing.assert_array_equal(getattr(witness, name), MODEL[name])
    change = control.ss(witness.A, witness.B, witness.C - given.C, 0 * given.D)
    assert found.distance == pytest.approx(control.norm(change, 2))


def test_a_passive_model_is_left_alone():
    found = nearflow.passivate(signal.StateSpace(-2.0, 1.0, 1.5, 0.0))
    assert (found.distance, found.witness.C.item()) == (0, 1.5)


def test_an_immittance_needs_a_real_part_that_is_not_negative():
    # The real part of 1 + c / (s + 2) is least at s = 0.
    found = nearflow.passivate(signal.StateSpace(-2.0, 1.0, -3.0, 1.0), kind="immittance")
    assert found.witness.C.item() == pytest.approx(-2, rel=1e-5)


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (signal.StateSpace(2.0, 1.0, 3.0, 0.0), "stable"),
        (signal.StateSpace(-2.0, 1.0, 3.0, 1.5), "frequencies"),
        (signal.StateSpace(-0.5, 1.0, 3.0, 0.0, dt=0.1), "continuous"),
        (np.eye(2), "StateSpace"),
        (skrf.vectorFitting.VectorFitting(skrf.data.ring_slot), "fit it first"),
    ],
)
def test_an_unsuitable_model_is_an_error_that_names_the_cause(system, cause):
    with pytest.raises(ValueError, match=cause):
        nearflow.passivate(system)


def test_a_proportional_term_is_an_error():
    with pytest.raises(ValueError, match="fit_proportional"):
        nearflow.passivate(fitted(3, 0, fit_proportional=True))


@pytest.mark.parametrize(("real", "pairs"), [(3, 0), (1, 1)])
def test_a_vector_fit_comes_back_passive_and_reciprocal(real, pairs, tmp_path):
    fit = fitted(real, pairs)
    before = copy.deepcopy(fit)
    found = nearflow.passivate(fit)
    witness = found.witness
    assert type(witness) is type(fit)
    assert witness.network == fit.network
    np.testing.assert_array_equal(witness.poles, fit.poles)
    for name in ("poles", "residues", "constant_coeff", "proportional_coeff"):
        np.testing.assert_array_equal(getattr(fit, name), getattr(before, name))

    grid = np.r_[0, np.geomspace(1e8, 1e15, 20_000)]
    old, new = responses(fit, grid), responses(witness, grid)
    assert found.gain == pytest.approx(np.linalg.norm(old, 2, axis=(1, 2)).max(), rel=1e-4)
    assert np.linalg.norm(new, 2, axis=(1, 2)).max() <= 1 < found.gain
    np.testing.assert_array_equal(new, new.swapaxes(1, 2))
    band = fit.network.f
    change = responses(witness, band) - responses(fit, band)
    assert found.distance == pytest.approx(np.linalg.norm(change) / np.sqrt(len(band)), rel=1e-6)

    witness.write_spice_subcircuit_s(str(circuit := tmp_path / "passive.sp"))
    assert ".SUBCKT s_equivalent p1 p2" in circuit.read_text()
    restored = pickle.loads(pickle.dumps(found))
    assert restored == found
    np.testing.assert_array_equal(restored.witness.residues, witness.residues)


def test_the_report_is_written_and_shown(tmp_path):
    found = nearflow.passivate(control.ss(*MODEL.values()), report=tmp_path / "passive.html")
    page = (tmp_path / "passive.html").read_text(encoding="utf-8")
    assert "passive" in page
    assert html.escape(page) in found._repr_html_()


@pytest.mark.parametrize(("suffix", "read"), [("npz", np.load), ("mat", io.loadmat)])
def test_the_command_writes_a_system_that_reads_back_exactly(binary, tmp_path, suffix, read):
    given, written = tmp_path / "model.npz", tmp_path / f"passive.{suffix}"
    np.savez(given, **MODEL)
    record = binary("passivate", given, "--witness", written, "--json")
    found = nearflow.passivate(signal.StateSpace(*MODEL.values()))
    assert record["distance"] == found.distance > 0
    stored = dict(read(written))
    for name in "ABCD":
        np.testing.assert_array_equal(stored[name], getattr(found.witness, name))
    again = nearflow.passivate(written)
    assert again.distance == 0
    np.testing.assert_array_equal(again.witness, np.hstack([stored["C"], stored["D"]]))


@pytest.mark.parametrize(
    ("suffix", "read", "name"), [("npz", np.load, "dt"), ("mat", io.loadmat, "Ts")]
)
def test_a_written_system_keeps_its_sample_time(binary, tmp_path, suffix, read, name):
    given, written = tmp_path / "model.mat", tmp_path / f"stable.{suffix}"
    io.savemat(given, {**MODEL, "A": np.diag([0.5, 1.01, -0.2]), "Ts": 0.1})
    binary("stabilize", given, "--witness", written)
    stored = dict(read(written))
    assert stored[name].item() == 0.1
    assert stored["A"] == pytest.approx(np.diag([0.5, 1, -0.2]))
    assert nearflow.stabilize(written).distance == 0
