"""Whether the data support the last save, by the test of `crustmag compare`."""

from collections.abc import Callable
from typing import Any, NamedTuple

from crustmag._model.model import Model
from crustmag._model.prediction import Prediction, prediction_of
from crustmag._present.text.comparison_verdict import evidence
from crustmag._project.watch.model import State
from crustmag._studies.compare.odds import Odds, odds_record
from crustmag._studies.compare.study import Comparison
from crustmag._studies.compare.weighing import share_data, weigh_models

_NAMES = ("the previous model", "the edited model")


class Verdict(NamedTuple):
    """The first of the `sentences` is the verdict, and the others have the figures behind it."""

    odds: Odds | None
    sentences: list[str]

    def to_json(self) -> dict[str, Any]:
        numbers = odds_record(self.odds)
        return {**numbers, "verdict": self.sentences[0], "evidence": self.sentences[1:]}


class _SupersededError(Exception):
    """There is a newer save."""


class Judge:
    """Weighs each model that it is shown against the one before."""

    def __init__(self) -> None:
        self._state: State | None = None
        self._models: tuple[Prediction, ...] = ()
        self._is_due = False

    def __call__(self, state: State, is_outdated: Callable[[], bool]) -> Verdict | None:
        """Each verdict is given once. The work stops as soon as the state `is_outdated`.

        That is so that the next score need not wait. If the model then proves to be the same,
        the next call gives its verdict.
        """

        def give_way() -> None:
            if is_outdated():
                raise _SupersededError

        if state is not self._state:
            earlier, self._models, self._is_due = self._models[-1:], (), False
            self._state = state
            self._models = (*earlier, prediction_of(Model(state.inputs)))
            self._is_due = bool(earlier) and share_data(self._models)
        is_due, self._is_due = self._is_due, False
        if not is_due:
            return None
        try:
            give_way()
            comparison = Comparison(self._models, None, weigh_models(self._models, None, give_way))
        except _SupersededError:
            self._is_due = True
            return None
        odds = comparison.odds.get((0, 1))
        sentence = odds.verdict(*_NAMES) if odds else "There are no odds on this edit"
        sentences = [f"{sentence}.", *evidence(comparison, _NAMES)]
        return Verdict(odds, [one[0].upper() + one[1:] for one in sentences])
