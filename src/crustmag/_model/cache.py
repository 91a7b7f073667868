"""The one cache of a model: the result of each slow step, kept while its config keys stay."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from crustmag._config.schema import Config
from crustmag._model.stamps import Stamps, own_files, stamps

T = TypeVar("T")

_MAP = ("grid", "geology", "basement", "plateaus")
_CRUST = ("thickness", "thickness_models")
_OBSERVED = ("observed", "epoch", "degrees")
# The config keys that each step reads. It is shown no other, so it cannot depend on one unnoticed.
STEPS = {
    "main_field": ("main_field", "epoch"),
    "induction": ("grid", "main_field", "epoch"),
    "observed": _OBSERVED,
    "scorer": (*_OBSERVED, "scoring"),
    "missing_vis": (*_OBSERVED, "scoring", "grid", "main_field"),
    "tables": ("rocks", "provinces", "basement_provinces", "stratigraphy", "gaps", *_CRUST),
    "map": _MAP,
    "edits": ("edits",),
    "world": (*_MAP, "edits"),
    "pieces": (*_MAP, "edits"),
    "thickness": ("grid", *_CRUST),
    "tops": ("grid", *_CRUST),
    "curie_depth": ("grid", "curie_depth"),
    "magnetic": ("grid", "curie_depth", *_CRUST),
    "vis": ("grid", "vis"),
    "extra_vis": ("grid", "extra_vis"),
    "remanence": ("grid", "remanence", "polarity_timescale", "ocean_remanence"),
}


class _Entry(NamedTuple):
    settings: dict[str, Any]
    files: Stamps
    value: Any
    is_loaded: bool = True  # Otherwise `value` is a function that loads it.


@dataclass(frozen=True)
class Cache:
    """Holds the latest result of each step. Files are read once, unless `refreshed` is called."""

    _entries: dict[tuple[str, Any], _Entry] = field(default_factory=dict)

    def get(self, step: str, config: Config, read: Callable[[Config], T], variant: Any = None) -> T:
        """The result of `read` for the step's keys. Each `variant` of a step is kept apart."""
        settings = _settings(step, config)
        entry = self._entries.get((step, variant))
        if entry is None or entry.settings != settings:
            own = Config.model_construct(**settings)
            files = stamps(own_files(own.model_dump()))  # first, as a file may change meanwhile
            entry = _Entry(settings, files, read(own))
        elif not entry.is_loaded:
            entry = entry._replace(value=entry.value(), is_loaded=True)
        self._entries[step, variant] = entry
        return entry.value

    def provide(self, step: str, config: Config, load: Callable[[], Any]) -> None:
        """Name a quicker way to the step's result under this config."""
        self._entries[step, None] = _Entry(_settings(step, config), {}, load, is_loaded=False)

    def copy(self) -> "Cache":
        """For another config, whose results are not to displace these."""
        return replace(self, _entries=dict(self._entries))

    def refreshed(self) -> "Cache":
        """A copy without the results whose files have changed."""
        kept = {key: one for key, one in self._entries.items() if stamps(one.files) == one.files}
        return replace(self, _entries=kept)


def _settings(step: str, config: Config) -> dict[str, Any]:
    return {key: getattr(config, key) for key in STEPS[step]}
