"""The test between models, on worlds small enough to form the covariance."""

import numpy as np
import pytest

from crustmag._base.grid import Grid
from crustmag._config.load import load_config
from crustmag._model.fields import read_main_field
from crustmag._studies.compare.odds import WIDENING, Odds, weigh
from crustmag._studies.unmapped.posterior import condition
from crustmag._studies.unmapped.prior import Prior
from crustmag._studies.unmapped.process import Process


@pytest.fixture(scope="module")
def process():
    return Process(Prior.uniform(Grid(24)), read_main_field(load_config()), (4, 9), 1e-6)


def fields(process, count):
    random = np.random.default_rng(0)
    return [process.draw(random)[1] for _ in range(count)]


def test_the_odds_are_a_ratio_of_gaussian_likelihoods(process):
    noise, *models = fields(process, 4)
    observed = models[1] + noise
    learnt = condition(process, observed - models[0], np.array(models[1:]) - models[0])
    scale = WIDENING * learnt.scale
    covariance = scale**2 * np.array([learnt.process.times(e) for e in np.eye(len(noise))])
    squares = [(observed - m) @ np.linalg.solve(covariance, observed - m) for m in models]
    for (first, second), odds in weigh(process, observed, models).items():
        assert odds.log_odds == pytest.approx((squares[first] - squares[second]) / 2, rel=1e-4)


def test_swapping_mirrors_the_answer(process):
    observed, a, b = fields(process, 3)
    there, back = (weigh(process, observed, pair)[0, 1] for pair in ([a, b], [b, a]))
    mirrored = (1 - back.amount, back.amount_sd, -back.log_odds)
    assert (there.amount, there.amount_sd, there.log_odds) == pytest.approx(mirrored)


def test_a_free_direction_counts_for_no_model(process):
    observed, a, b, other = fields(process, 4)
    plain, moved = (weigh(process, observed + k * other, [a, b], other[None])[0, 1] for k in (0, 7))
    assert vars(moved) == pytest.approx(vars(plain), rel=1e-3)


def test_identical_models_have_no_amount(process):
    observed, a, b = fields(process, 3)
    assert weigh(process, observed, [a, a])[0, 1] == Odds(None, None, 0.0)
    three = weigh(process, observed, [a, b, a * (1 + 1e-12)])
    assert three[0, 2].outcome == "same"
    assert three[2, 1].amount == pytest.approx(weigh(process, observed, [a, b])[0, 1].amount, 1e-4)


@pytest.mark.parametrize(
    ("amount", "sd", "words"),
    [
        (1.0, 0.35, "favour B over A, at odds of 59 to 1"),
        (-0.1, 0.1, "favour A over B, at odds of over 1,000 to 1"),
        (0.09, 0.02, "favour A over B, at odds of over 1,000 to 1"),
        (12.0, 20.0, "cannot tell A and B apart"),
        (4.0, 0.5, "Neither A nor B fits the data, though B is nearer"),
        (0.45, 0.02, "Neither A nor B fits the data, though A is nearer"),
    ],
)
def test_verdicts(amount, sd, words):
    assert words in Odds(amount, sd, (amount - 0.5) / sd**2).verdict()
