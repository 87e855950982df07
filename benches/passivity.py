"""`passivate` beside scikit-rf's `passivity_enforce`, in one run and on one thread.

cargo build --release && pip install scikit-rf
python benches/passivity.py [--binary PATH] [PORTS ...]
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import copy
import json
import signal
import subprocess
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import numpy as np
import skrf
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

# A, B, C and D.
System: TypeAlias = list[NDArray[np.float64]]

BINARY = os.environ.get("NEARFLOW_BINARY", Path(__file__).parents[1] / "target/release/nearflow")
RESONANCES = 5


def fitted(network: Any, real: int, pairs: int) -> Any:
    fit = skrf.vectorFitting.VectorFitting(network)
    fit.vector_fit(n_poles_real=real, n_poles_cmplx=pairs)
    return fit


def resonators(ports: int) -> Any:
    """Reciprocal ports that share resonators of low loss, measured 2% too high and with noise."""
    random = np.random.default_rng(ports)
    gigahertz = np.linspace(0.05, 10, 200)
    s, identity = 1j * gigahertz[:, None, None], np.eye(ports)
    admittance = 0.3 * identity + 0 * s
    for centre in np.linspace(1, 9, RESONANCES) + random.uniform(-0.5, 0.5, RESONANCES):
        coupling = random.normal(size=ports) / np.sqrt(ports)
        admittance += np.outer(coupling, coupling) * s / (s**2 + 0.002 * s + centre**2)
    scattering = 1.02 * np.linalg.solve(identity + admittance, identity - admittance)
    noise = 1e-3 * random.normal(size=(*scattering.shape, 2)) @ [1, 1j]
    frequency = skrf.Frequency.from_f(gigahertz, unit="GHz")
    return skrf.Network(frequency=frequency, s=scattering + (noise + noise.swapaxes(1, 2)) / 2)


def system_of(fit: Any) -> System:
    return list(fit._get_ABCDE()[:4])


def responder(system: System) -> Any:
    """G as a function of angular frequencies."""
    a, b, c, d = system
    poles, vectors = np.linalg.eig(a)
    left, right = c @ vectors, np.linalg.solve(vectors, b)
    return lambda angular: left / (1j * np.reshape(angular, (-1, 1, 1)) - poles) @ right + d


def gain(system: System) -> float:
    """The largest singular value at ∞ and on a grid, whose highest peaks are refined."""
    response, poles = responder(system), np.linalg.eigvals(system[0])
    wide = np.geomspace(1e-3 * abs(poles).min(), 1e3 * abs(poles).max(), 2000)
    near = abs(poles.imag[:, None] + poles.real[:, None] * np.linspace(-4, 4, 81))
    grid = np.unique(np.r_[0, wide, near.ravel()].astype(np.float32)).astype(float)

    def gains(angular: Any) -> Any:
        return np.linalg.norm(response(angular), 2, axis=(1, 2))

    values = gains(grid)
    peaks = 1 + np.flatnonzero((values[1:-1] >= values[:-2]) & (values[1:-1] >= values[2:]))
    refined = [
        -minimize_scalar(lambda w: -gains(w)[0], bounds=(grid[i - 1], grid[i + 1])).fun
        for i in peaks[np.argsort(-values[peaks])[:20]]
    ]
    return float(max(values.max(), np.linalg.norm(system[3], 2), *refined))


def ours(fit: Any, options: argparse.Namespace) -> tuple[str, System | None, float]:
    """The status, the witness and the processor seconds of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        a, b, c, d = system_of(fit)
        np.savez(given := Path(folder, "model.npz"), A=a, B=b, C=c, D=d)
        np.save(band := Path(folder, "band.npy"), 2 * np.pi * fit.network.f[:, None])
        witness = Path(folder, "passive.npz")
        words = [options.binary, "passivate", given, "--frequencies", band, "--witness", witness]
        words += ["--json", "--threads=1", "--quiet", "--time-limit", options.time_limit]
        with open(result := Path(folder, "result.json"), "w") as output:
            child = subprocess.Popen(list(map(str, words)), stdout=output)
            *_, usage = os.wait4(child.pid, 0)
        status = json.loads(result.read_text())["status"] if result.stat().st_size else "error"
        changed = [np.load(witness)[name] for name in "ABCD"] if witness.exists() else None
        return status, changed, usage.ru_utime + usage.ru_stime


def peer(fit: Any, options: argparse.Namespace) -> tuple[str, System | None, float]:
    def give_up(*_: object) -> NoReturn:
        raise TimeoutError

    changed, began = copy.deepcopy(fit), time.process_time()
    signal.signal(signal.SIGALRM, give_up)
    signal.setitimer(signal.ITIMER_REAL, options.time_limit)
    try:
        changed.passivity_enforce()
    except TimeoutError:
        return "stopped", None, time.process_time() - began
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    return "", system_of(changed), time.process_time() - began


def compare(name: str, fit: Any, options: argparse.Namespace) -> None:
    system, band = system_of(fit), 2 * np.pi * fit.network.f
    model = f"{name} | {len(system[3])} | {len(system[0])} | {gain(system):.4f}"
    for tool, method in (("nearflow", ours), ("scikit-rf", peer)):
        status, changed, seconds = method(fit, options)
        outcome = " | "
        if changed is not None:
            change = responder(changed)(band) - responder(system)(band)
            outcome = f"{gain(changed):.7f} | {np.linalg.norm(change) / np.sqrt(len(band)):.3g}"
        print(f"| {model} | {tool} | {status} | {outcome} | {seconds:.3g} |", flush=True)
        model = " | | |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ports", nargs="*", type=int, default=[2, 4, 16])
    parser.add_argument("--binary", default=BINARY)
    parser.add_argument("--time-limit", type=float, default=30, help="seconds for each repair")
    options = parser.parse_args()
    # scikit-rf warns of each fit that is not passive.
    warnings.simplefilter("ignore")
    print("| model | ports | states | gain | tool | status | afterwards | added error | seconds |")
    print("|---|--:|--:|--:|---|---|--:|--:|--:|")
    compare("ring slot", fitted(skrf.data.ring_slot, 3, 0), options)
    for ports in options.ports:
        compare("resonators", fitted(resonators(ports), 0, RESONANCES), options)


if __name__ == "__main__":
    main()
