"""The fit, its tests, the ranking and the ensemble's arithmetic, on real provinces."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import lsq_linear, minimize_scalar

from crustmag._config.load import load_config
from crustmag._field.coefficients import Coefficients
from crustmag._field.harmonics import vertical_field_on_rings
from crustmag._field.scores import Scorer, vertical_field_weights
from crustmag._model.inputs import Inputs
from crustmag._studies.diagnose.ranking import suggest
from crustmag._studies.ensemble.moments import Moments
from crustmag._studies.tuning.held_out import CrossValidation, Stage, _nodes, regions
from crustmag._studies.tuning.solver import Unknowns

COUNT = 120
WEIGHTS = vertical_field_weights(16, 60, 200.0)
ONES = np.ones(COUNT)
KINDS = np.array(["old", "young", "sea"] * (COUNT // 3))


@pytest.fixture(scope="module")
def responses():
    """Those of the strongest provinces."""
    config = load_config("default", {"grid.resolution": 2, "degrees.max": 60})
    every = Inputs(config).linear.province_responses(Inputs(config).induction((16, 60)))
    return every[np.argsort(every**2 @ WEIGHTS)[-COUNT:]]


def noise(responses, seed, share):
    size = share * np.sqrt(np.mean(WEIGHTS * responses.sum(axis=0) ** 2))
    return np.random.default_rng(seed).normal(size=len(WEIGHTS)) * size / np.sqrt(WEIGHTS)


def evidence(responses, observed):
    return CrossValidation(
        responses, Scorer(Coefficients(observed, 16, 60), 400.0, (16, 30)), 200.0, 0
    )


def each_alone(damping=None, lower=0.0, upper=np.inf):
    def unknowns(amounts):
        mix = sparse.csr_array(np.diag(amounts))
        return Unknowns(amounts, mix, lower * ONES, upper * ONES, KINDS.tolist())

    return Stage(unknowns, damping)


def all_together():
    def unknowns(amounts):
        return Unknowns(
            amounts, sparse.csr_array(amounts[None]), ONES[:1] / 9, ONES[:1] * 9, [None]
        )

    return Stage(unknowns)


def test_known_multipliers_are_recovered_within_their_uncertainties(responses):
    truth = np.random.default_rng(0).uniform(0.3, 1.7, COUNT)
    data = evidence(responses, truth @ responses + noise(responses, 1, 0.5))
    _, found = data.fit(each_alone(), ONES)
    errors = (found.multipliers - truth) / found.uncertainty
    assert 0.75 < errors.std() < 1.25
    assert np.mean(np.abs(errors) < 2) > 0.9
    assert np.corrcoef(found.multipliers, truth)[0, 1] > 0.9
    assert np.corrcoef(found.resolution, found.uncertainty)[0, 1] < -0.8


def test_a_held_out_fold_has_no_say_in_either_stage_of_its_prediction(responses):
    observed = responses.sum(axis=0) + noise(responses, 3, 1.0)
    first, stages = evidence(responses, observed), [all_together(), each_alone()]
    hidden = first.folds == 2
    second = evidence(responses, np.where(hidden, -40 * observed, observed))
    (one, dampings), (two, others) = (
        e.coefficients_held_out(stages, ONES) for e in (first, second)
    )
    np.testing.assert_array_equal(two[hidden], one[hidden])
    assert others[2] == dampings[2]
    assert not np.allclose(two[~hidden], one[~hidden])


def test_the_solution_equals_that_of_a_direct_bounded_solver(responses):
    observed = 0.5 * responses.sum(axis=0) + noise(responses, 4, 3.0)
    found, _ = evidence(responses, observed).fit(each_alone(0.01, 0.2, 0.9), ONES)
    prior = np.linalg.inv(np.linalg.cholesky(1 + (KINDS[:, None] == KINDS) + np.eye(COUNT))) * 0.1
    design = np.vstack([(responses * np.sqrt(WEIGHTS)).T, prior])
    data = np.concatenate([observed * np.sqrt(WEIGHTS), prior.sum(axis=1)])
    expected = lsq_linear(design, data, (0.2, 0.9), method="bvls").x
    assert {0.2, 0.9} <= set(expected)
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_strong_damping_keeps_the_geology(responses):
    _, found = evidence(responses, 3 * responses.sum(axis=0)).fit(each_alone(1e9), ONES)
    np.testing.assert_allclose(found.multipliers, 1, atol=1e-4)
    assert found.resolution.max() < 1e-4


def test_the_regions_are_twelve_equal_faces_with_a_margin_of_five_degrees():
    points, areas = _nodes(90)
    faces = regions(points)
    assert np.all(sum(inside.astype(int) for inside, _ in faces) == 1)
    np.testing.assert_allclose([areas[inside].sum() for inside, _ in faces], 1 / 12, rtol=0.02)
    for inside, near in faces[::4]:
        gap = np.degrees(np.arccos((points[inside] @ points[~near].T).max()))
        assert 5 <= gap < 5.5


def test_regions_held_out_equal_a_plain_least_squares_fit_to_the_maps(responses):
    observed = np.random.default_rng(6).uniform(0.3, 1.7, COUNT) @ responses
    observed += noise(responses, 7, 1.0)
    found = evidence(responses, observed).regions_held_out([each_alone(0.01, -99.0)], ONES)

    points, areas = _nodes(60)
    rings = np.arccos(points[::121, 2])
    low, high = (
        np.array(
            [
                vertical_field_on_rings(Coefficients(row, 16, 60), rings, 121, 0.0, km).ravel()
                for row in (observed, *responses)
            ]
        )
        for km in (200.0, 400.0)
    )
    prior = np.linalg.inv(np.linalg.cholesky(1 + (KINDS[:, None] == KINDS) + np.eye(COUNT))) * 0.1
    predicted = np.zeros(len(areas))
    for inside, near in regions(points):
        data, *design = low[:, ~near] * np.sqrt(areas[~near])
        stacked = np.vstack([np.transpose(design), prior]), np.append(data, prior.sum(axis=1))
        predicted[inside] = np.linalg.lstsq(*stacked)[0] @ high[1:, inside]
    powers = (areas @ high[0] ** 2) * (areas @ predicted**2)
    assert found == pytest.approx(areas @ (high[0] * predicted) / np.sqrt(powers), abs=1e-5)


def test_each_suggestion_is_the_best_change_of_that_province_alone(responses):
    residual = 0.8 * responses[-1] + (left := noise(responses, 5, 0.1))
    rows = np.vstack([responses[-5:], 1e-5 * responses[0], 0 * residual])
    found = suggest(rows, residual, WEIGHTS, lambda some: np.sqrt(some**2 @ left**2))
    for index, response in enumerate(rows[:5]):
        best = minimize_scalar(
            lambda m, r=response: WEIGHTS @ (residual - (m - 1) * r) ** 2, (0, 9)
        )
        assert found.multiplier[index] == pytest.approx(best.x, abs=1e-5)
        assert found.misfit_removed[index] == pytest.approx(WEIGHTS @ residual**2 - best.fun)
    assert found.order[0] == 4
    assert abs(found.multiplier[4] - 1.8) < 3 * found.uncertainty[4] < 0.1
    assert found.resolved[4:].tolist() == [True, False, False]


@given(st.lists(st.integers(1, 6), min_size=2, max_size=5))
def test_moments_of_batches_equal_those_of_all_members(sizes):
    members = 100 + np.random.default_rng(sizes).normal(size=(sum(sizes), 3))
    total = Moments.none((3,))
    for batch in np.split(members, np.cumsum(sizes)[:-1]):
        part = Moments.none((3,))
        for member in batch:
            part.add(member)
        total.add(part.mean, part.count, part.squares)
    np.testing.assert_allclose(total.mean, members.mean(axis=0))
    np.testing.assert_allclose(total.standard_deviation, members.std(axis=0, ddof=1))
