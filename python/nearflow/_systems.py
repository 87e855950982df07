"""State-space models of SciPy, python-control and scikit-rf, on their way to the library and back.

None of those packages is imported until a model of its kind is made.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._graphs import is_frame

Matrices = tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]


class Model(NamedTuple):
    """A system, and in built-in values what it takes to make another of its kind."""

    matrices: Matrices
    sample_time: float
    states: list[str]
    kind: dict[str, Any]


def is_fitting(given: Any) -> bool:
    # SciPy computes `poles` on access, and fails with several outputs, so that comes last.
    return all(hasattr(given, name) for name in ("residues", "constant_coeff", "network", "poles"))


def is_system(given: Any) -> bool:
    is_state_space = all(hasattr(given, name) for name in ("A", "B", "C", "D", "dt"))
    return not is_frame(given) and (is_state_space or is_fitting(given))


def model_of(given: Any) -> Model:
    if is_fitting(given):
        return _realized(given)
    kind = {"package": "scipy", "dt": given.dt if given.dt in (None, True) else float(given.dt)}
    states: list[str] = []
    if hasattr(given, "state_labels"):
        states = list(given.state_labels)
        signals = {"inputs": list(given.input_labels), "outputs": list(given.output_labels)}
        kind |= {"package": "control", "labels": {"states": states, **signals}}
    a, b, c, d = (np.asarray(matrix) for matrix in (given.A, given.B, given.C, given.D))
    return Model((a, b, c, d), float(given.dt or 0), states, kind)


def rebuilt(matrices: Matrices, kind: dict[str, Any]) -> Any:
    """python-control holds no complex matrix, so such a system is one of SciPy."""
    if kind["package"] == "skrf":
        return _fitting(matrices, kind)
    if kind["package"] == "control" and not any(map(np.iscomplexobj, matrices)):
        import control

        return control.ss(*matrices, kind["dt"], **kind["labels"])
    from scipy import signal

    return signal.StateSpace(*matrices, **({"dt": kind["dt"]} if kind["dt"] else {}))


def _realized(fit: Any) -> Model:
    """Each port has its own copy of the poles: one state for a real pole, and two for a pair."""
    if fit.poles is None:
        raise ValueError("the VectorFitting has no model yet: fit it first")
    if np.any(fit.proportional_coeff):
        raise ValueError("the model has a proportional term: fit it with fit_proportional=False")
    poles, ports = np.asarray(fit.poles, complex), round(len(fit.residues) ** 0.5)
    places = _places(poles)
    order, pairs = places[-1], np.flatnonzero(poles.imag)
    first, second = places[:-1], places[pairs] + 1
    a, b, c = np.zeros((order, order)), np.zeros((order, 1)), np.zeros((ports * ports, order))
    a[first, first], a[second, second] = poles.real, poles.real[pairs]
    a[second - 1, second], a[second, second - 1] = poles.imag[pairs], -poles.imag[pairs]
    b[first, 0] = np.diff(places)
    c[:, first], c[:, second] = np.real(fit.residues), np.imag(fit.residues)[:, pairs]
    d = np.real(fit.constant_coeff).reshape(ports, ports)
    kind = {"package": "skrf", "poles": poles.tolist(), "network": _stored(fit.network)}
    kind["is_reciprocal"] = _is_symmetric(np.asarray(fit.residues), ports) and _is_symmetric(
        d, ports
    )
    each = np.eye(ports)
    return Model((np.kron(each, a), np.kron(each, b), c.reshape(ports, -1), d), 0.0, [], kind)


def _places(poles: NDArray[np.complex128]) -> NDArray[np.intp]:
    """The first state of each pole, and then the number of states."""
    return np.concatenate([[0], np.cumsum(1 + (poles.imag != 0))])


def _is_symmetric(coefficients: NDArray[Any], ports: int) -> bool:
    terms = coefficients.reshape(ports, ports, -1)
    return bool((abs(terms - terms.swapaxes(0, 1)) <= 1e-13 * abs(terms).max(axis=(0, 1))).all())


def _stored(network: Any) -> dict[str, Any] | None:
    if network is None:
        return None
    arrays = {"f": network.f, "s": network.s, "z0": network.z0}
    packed = {name: np.asarray(array, "<c16").tobytes() for name, array in arrays.items()}
    return {**packed, "name": network.name, "s_def": network.s_def, "unit": network.frequency.unit}


def _fitting(matrices: Matrices, kind: dict[str, Any]) -> Any:
    import skrf

    poles, ports, network = np.array(kind["poles"], complex), len(matrices[3]), None
    if stored := kind["network"]:
        f, s, z0 = (np.frombuffer(stored[name], "<c16") for name in ("f", "s", "z0"))
        frequency = skrf.Frequency.from_f(f.real, unit="Hz")
        frequency.unit = stored["unit"]
        s, z0 = s.reshape(len(f), ports, ports).copy(), z0.reshape(len(f), ports).copy()
        network = skrf.Network(
            frequency=frequency, s=s, z0=z0, name=stored["name"], s_def=stored["s_def"]
        )
    c, d = matrices[2].reshape(ports, ports, -1), matrices[3]
    if kind["is_reciprocal"]:
        # The least change is symmetric up to rounding. The mean with its transpose is as passive.
        c, d = (c + c.swapaxes(0, 1)) / 2, (d + d.T) / 2
    rows, places, pairs = c.reshape(ports * ports, -1), _places(poles), np.flatnonzero(poles.imag)
    fit = skrf.vectorFitting.VectorFitting(network)
    fit.poles, fit.residues = poles, rows[:, places[:-1]].astype(complex)
    fit.residues[:, pairs] += 1j * rows[:, places[pairs] + 1]
    fit.constant_coeff, fit.proportional_coeff = d.ravel().copy(), np.zeros(ports * ports)
    return fit
