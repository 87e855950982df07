"""Correlations and covariances under limits, gaps and a rank."""

import numpy as np
import pandas as pd
import pytest

import nearflow

NAMES = ["gold", "oil", "tin"]
ESTIMATE = pd.DataFrame([[1, 0.1, 0.3], [0.1, 1, 0], [0.3, 0, 1]], NAMES, NAMES)


def test_limits_are_aligned_and_met_bit_for_bit():
    least = pd.DataFrame(np.nan, NAMES[::-1], NAMES[::-1])
    least.loc["gold", ["oil", "tin"]] = 0.85
    witness = nearflow.correlation(ESTIMATE, at_least=least).witness
    assert witness.loc["oil", "gold"] == witness.loc["gold", "tin"] == 0.85
    assert witness.loc["oil", "tin"] == pytest.approx(2 * 0.85**2 - 1)
    assert nearflow.correlation(ESTIMATE, at_most=np.float32(0.25)).witness.iloc[0, 2] == 0.25


def test_gaps_are_filled_only_on_request():
    given = pd.DataFrame([[1, 0.9, np.nan], [0.9, 1, 0.9], [np.nan, 0.9, 1]], NAMES, NAMES)
    found = nearflow.correlation(given, missing="free")
    assert found.distance == 0
    assert 2 * 0.9**2 - 1 <= found.witness.loc["gold", "tin"] <= 1
    with pytest.raises(ValueError, match=r"missing|finite"):
        nearflow.correlation(given)


def test_a_covariance_keeps_its_scale_and_correlation_warns_of_one():
    given = pd.DataFrame([[4.0, 7], [7, 9]], NAMES[:2], NAMES[:2])
    kept = nearflow.covariance(given, keep_variances=True, relative=True)
    assert kept.witness.loc["oil", "oil"] == 9
    assert kept.distance == pytest.approx(2**0.5 / 6)
    with pytest.warns(UserWarning, match="covariance"):
        nearflow.correlation(given)


def test_a_rank_leaves_that_many_factors():
    witness = nearflow.correlation(ESTIMATE, rank=2).witness
    assert np.linalg.matrix_rank(witness, tol=1e-12) == 2
    assert (np.diag(witness) == 1).all()
    values = np.linalg.svd(ESTIMATE, compute_uv=False)
    assert nearflow.singularity(ESTIMATE, rank=1).distance == pytest.approx(np.hypot(*values[1:]))


def test_a_result_names_its_method():
    given = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
    direct = nearflow.correlation(given, integrator="rk4")
    assert (direct.method, direct.lower_bound_kind) == ("dual_newton", "proved")
    assert any("no effect" in note for note in direct.notes)
    flowed = nearflow.correlation(given, method="flow")
    assert flowed.method == "flow"
    assert flowed.distance == pytest.approx(direct.distance)
