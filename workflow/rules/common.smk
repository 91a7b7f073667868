# The config is checked and split into one request per job before any rule runs.
# `plan.inputs(RULE)` gives a job its request, and the cached files that the request names.
# Paths start at the run folder.

from crustmag._project.iterations import KEPT
from crustmag._project.run_folder import ENSEMBLE_RESULTS, FIGURES, FIT_RESULTS, RESULTS
from crustmag._workflow.layout import CACHE, FITTED, WORK
from crustmag._workflow.rules import JOB, Rules

plan = Rules.for_workflow(workflow)


report: "../report/workflow.rst"


# The fitted model in fit/ is a whole run of its own, made by the same rules.
wildcard_constraints:
    run="(fit/)?",
    key="[0-9a-f]{16}",


onstart:
    plan.begin(workflow)


onsuccess:
    plan.finish()


onerror:
    plan.fail()
