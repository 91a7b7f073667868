"""The main and the observed field that a config names."""

from crustmag._base.errors import InputError
from crustmag._config.schema import Config
from crustmag._config.sources import label, locate
from crustmag._field.coefficients import Coefficients
from crustmag._field.induction import core_field
from crustmag._field.scores import Scorer
from crustmag._io.gauss.read import read_coefficients


def read_main_field(config: Config) -> Coefficients:
    return core_field(read_coefficients(locate(config.main_field.path), epoch=config.epoch))


def read_observed(config: Config) -> Coefficients:
    path = locate(config.observed.path)
    return read_coefficients(path, epoch=config.epoch, from_degree=config.degrees.min)


def prepare_scorer(config: Config, model: Coefficients) -> Scorer:
    low, high = config.scored_degrees
    try:
        observed = model.band(low, high)
    except InputError as error:
        keep = (
            f" To keep the model's degrees and score fewer, set scoring.max_degree to {model.lmax}."
        )
        raise InputError(f"{error}{keep if model.lmin <= low <= model.lmax else ''}") from None
    if not observed.values.any():
        raise InputError(f"{label(config.observed.path)}: degrees {low}-{high} are all zero.")
    scoring = config.scoring
    return Scorer(observed, scoring.altitude_km, (scoring.misfit_min, scoring.misfit_max))
