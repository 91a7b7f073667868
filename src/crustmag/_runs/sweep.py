"""Sweeps: one job of responses for each combination of the keys that are not linear."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from crustmag._field.scores import InnerProducts
from crustmag._io.results import read_json, write_json
from crustmag._io.tables.write import write_table
from crustmag._present.text.wording import tuning_record
from crustmag._studies.sweep.responses import Expansion, expand
from crustmag._studies.sweep.table import score_sweep

if TYPE_CHECKING:
    from crustmag._config.schema import Config
    from crustmag._model.assembly import Assembly


def write_responses(
    config: "Config", assembly: "Assembly", linear_keys: Sequence[str], threads: int, path: Path
) -> None:
    from crustmag._model.fields import prepare_induction, prepare_scorer
    from crustmag._model.tables import swept_parameters

    scorer = prepare_scorer(config)
    induction = prepare_induction(config, config.scored_degrees, threads)
    variables = swept_parameters(linear_keys, config, assembly.legend)
    expansion = expand(assembly.model, induction, scorer, variables)
    stored = {
        "monomials": expansion.monomials,
        "misfit": expansion.products.misfit.tolist(),
        "field": expansion.products.field.tolist(),
    }
    write_json(path, stored, indent=None)


def write_sweep(
    sweep: Mapping[str, Sequence[Any]],
    responses: Sequence[Path],
    tolerance: float,
    score: Path,
    csv: Path,
    json: Path,
) -> None:
    expansions = [
        Expansion(one["monomials"], InnerProducts(np.array(one["misfit"]), np.array(one["field"])))
        for one in map(read_json, responses)
    ]
    table, summary = score_sweep(sweep, expansions, tolerance)
    record = tuning_record(read_json(score))
    if "tuned" in record:
        table["tuned"] = [record["tuned"]] * summary["combinations"]
    write_table(csv, list(table), zip(*table.values(), strict=True))
    write_json(json, summary | record)
