# Geology → VIS → Gauss coefficients → scores → report. See docs/architecture.md.


include: "workflow/rules/common.smk"
include: "workflow/rules/geology.smk"
include: "workflow/rules/model.smk"
include: "workflow/rules/refine.smk"
include: "workflow/rules/report.smk"


rule all:
    """A scored model with its sweep, figures and report."""
    default_target: True
    input:
        RESULTS,
        plan.kept(""),


rule fit:
    """That, and the model with fitted multipliers."""
    input:
        rules.all.input,
        FIT_RESULTS,
        plan.kept("fit/"),


rule ensemble:
    """That, and the spread of an ensemble."""
    input:
        rules.all.input,
        ENSEMBLE_RESULTS,
