"""What the missing VIS and the proposals cost: python benchmarks/proposals.py [CONFIG]"""

import resource
import sys
import warnings

from in_memory import in_forwards, seconds
from run import world_model

import crustmag
from crustmag._config.load import load_config
from crustmag._model.fields import prepare_induction, prepare_scorer, read_main_field
from crustmag._model.inputs import Inputs
from crustmag._model.missing import missing_vis
from crustmag._studies.propose.proposals import propose


def main(name):
    config = load_config(name, {"propose.count": 25})
    assembly, induction = Inputs(config).assembly, prepare_induction(config, (16, 80))
    model, main_field = assembly.model, read_main_field(config)
    vis, residual = model.vis(), prepare_scorer(config).residual(model.coefficients(induction))

    def cost(rounds, work, *arguments):
        return in_forwards(
            lambda: induction.coefficients(vis), rounds, lambda: seconds(work, *arguments)
        )

    missing = cost(9, missing_vis, residual, main_field, model.grid)
    print(f"Missing VIS of {name}: {missing:.0f} F (at most 100)")
    proposals = cost(3, propose, config, assembly)
    print(f"25 proposals, described and scored: {proposals:.0f} F (at most 1,000)")
    per_gigabyte = 1e9 if sys.platform == "darwin" else 1e6
    print(
        f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_gigabyte:.2f} GB"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", crustmag.InputWarning)
    main(sys.argv[1] if sys.argv[1:] else "earth" + "-provinces" * (world_model() == "provinces"))
