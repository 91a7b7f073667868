"""What to try next. The terminal and the report both print this, and nothing else advises."""

import json
import shlex
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from crustmag._base.rounding import significant
from crustmag._present.text.wording import Scores, correlation_text, misfit_text, tuning
from crustmag._runs.run_folder import same_measure

Record = Mapping[str, Any]

SAME_MISFIT = 0.0005  # Misfits that differ by a smaller share count as equal.
SAME_CORRELATION = 0.0005

_MEASURE_KEYS = ("observed", "degrees", "scoring")
_TUNED_KEYS = ("factors", "scale", "scales", "level", "calibration")
_CALIBRATED = {"crustal-types": "earth", "hasterok-provinces": "earth-provinces"}


class Advice(NamedTuple):
    """A sentence, and what to type if it advises something."""

    text: str
    command: str = ""

    @property
    def adopts(self) -> bool:
        """Whether the command reads the run folder, and so needs --from for an unusual one."""
        return self.command.startswith("crustmag adopt")


def advise(score: Scores, sweep: Record, config: Record, *, is_fit: bool = False) -> list[Advice]:
    """From the content of score.json and sweep.json, and the resolved config."""
    if is_fit:
        return [Advice("To take the fit into a project:", "crustmag adopt fit")]
    found = list(_on_sweep(score, sweep, config))
    settled = any(one.command for one in found) and _least(sweep)["misfit"] < _zero(score)
    if not settled and not tuning(score):
        found += _on_scale(score, config)
    geology = None if config["vis"] or tuning(score) else config["geology"]["path"]
    if geology in _CALIBRATED:
        name = _CALIBRATED[geology]
        text = (
            "The calibrated configs earth and earth-provinces, with ocean remanence, are a better "
            f'start. Write "extends: {name}" in a config, or:'
        )
        found.append(Advice(text, f"crustmag run {name}"))
    elif tuning(score) == "calibrated":
        text = "To outline the crust that the map may lack, give this config to crustmag propose."
        found.append(Advice(text))
    return found


def _on_sweep(score: Scores, sweep: Record, config: Record) -> Iterator[Advice]:
    optimum, count = sweep["optimum"], sweep["combinations"]
    if not optimum and count == 1:
        return
    least = _least(sweep)
    values = dict(least["values"])
    if least is optimum:
        values[optimum["key"]] = significant(optimum["value"], 4)
        low, high = optimum["flat_range"]
        yield Advice(
            f"The sweep's misfit is least at {optimum['key']} = {optimum['value']:.3g}, and within "
            f"{100 * sweep['flat_tolerance']:g}% of that from {low:.3g} to {high:.3g}."
        )
    else:
        said = ", ".join(f"{key} = {_typed(value)}" for key, value in values.items())
        yield Advice(f"Of the values swept, the misfit is least at {said}.")
    if objection := _objection(score, least, config):
        yield Advice(f"That is not advised: {objection}.")
    else:
        gain = 1 - least["misfit"] / score["misfit"]
        where = ", in sample" if tuning(score) else ""
        text = f"That lowers the misfit by {_percent(gain)} and not the correlation{where}."
        yield Advice(f"{text} To use it:", _options(values))


def _least(sweep: Record) -> Record:
    """The exact optimum, unless it lies above the values that the user thought possible."""
    optimum = sweep["optimum"]
    within = optimum and optimum["value"] <= max(sweep["keys"][optimum["key"]])
    least: Record = optimum if within else sweep["best"]
    return least


def _objection(score: Scores, setting: Record, config: Record) -> str | None:
    """Why a setting of less misfit may still be a worse model."""
    sections = {key.split(".")[0] for key in setting["values"]}
    before, after = score["correlation"], setting["correlation"]
    if sections.intersection(_MEASURE_KEYS) or not same_measure(score, setting):
        return "the sweep changes the data that are scored, so its misfits do not compare"
    if setting["misfit"] >= (1 - SAME_MISFIT) * score["misfit"]:
        return "the model as configured does as well"
    if after < before - SAME_CORRELATION:
        if tuning(score):
            return f"it lowers the in-sample correlation by {before - after:.3f}"
        return (
            f"it damages the pattern, and the correlation falls from {correlation_text(before)} "
            f"to {correlation_text(after)}"
        )
    if after <= 0:
        return "the misfit falls only because the model fades"
    if tuning(score) and sections.intersection(_TUNED_KEYS):
        return "the model's numbers were set together, and the held-out tests are of those"
    if _beyond_rocks(setting["values"], config):
        return "it makes rocks more magnetic than their maximum"
    return None


def _on_scale(score: Scores, config: Record) -> Iterator[Advice]:
    """Scaling keeps the pattern, so it does no damage unless it asks too much of the rocks."""
    times = score["best_scale"]
    values = {"scale": significant(times * config["scale"], 3)}
    far = 0 < times < 0.8 or times > 1.25
    if far and score["correlation"] > 0 and not _beyond_rocks(values, config):
        misfit = _zero(score) - times**2 * _model_power(score)
        text = (
            f"Scaling the whole model by {times:.3g} keeps the correlation and lowers the misfit "
            f"to {misfit_text(max(misfit, 0))}:"
        )
        yield Advice(text, _options(values))


def _model_power(score: Scores) -> float:
    """The misfit's own measure of the predicted field."""
    (low, high), spectra = score["misfit_degrees"], score["by_degree"]
    powers = zip(spectra["degree"], spectra["predicted_power"], strict=True)
    return float(sum(power / (n * (2 * n + 1)) for n, power in powers if low <= n <= high))


def _beyond_rocks(values: Record, config: Record) -> bool:
    """Whether the values raise a factor, alone or with the scale, above 1."""
    if config["vis"]:
        return False
    scale = values.get("scale", config["scale"])
    for name, given in config["factors"].items():
        factor = values.get(f"factors.{name}", values.get("factors", given))
        if factor > max(1, given) or factor * scale > max(1, given * config["scale"]):
            return True
    return False


def _zero(score: Scores) -> float:
    return float(score["misfit_zero_model"])


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.1 else f"{share:.1%}"


def _typed(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _options(values: Record) -> str:
    return " ".join(f"--set {shlex.quote(f'{k}={_typed(value)}')}" for k, value in values.items())
