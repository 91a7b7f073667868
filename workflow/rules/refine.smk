rule sweep_responses:
    """Transform one model of the sweep once for each product of its linear keys."""
    input:
        unpack(plan.inputs("sweep_responses")),
    output:
        f"{CACHE}/sweep_responses/{{key}}.json",
    log:
        "logs/sweep_responses/{key}.log",
    threads: 1
    resources:
        mem_mb=plan.memory(300, bytes_per_cell=120),
    shell:
        JOB


rule sweep:
    """Score every combination from those responses."""
    input:
        unpack(plan.inputs("sweep")),
    output:
        "{run}sweep.csv",
        "{run}sweep.json",
    log:
        "logs/{run}sweep.log",
    threads: 1
    resources:
        mem_mb=plan.memory(1000),
    shell:
        JOB


rule provinces:
    """Find each province's means, residual and suggested change."""
    input:
        unpack(plan.inputs("provinces")),
        fit=plan.fitted,
    output:
        "{run}provinces.csv",
        "{run}provinces.gpkg",
        f"{WORK}/{{run}}sliders.json",
        f"{WORK}/{{run}}thickness.npy",
    log:
        "logs/{run}provinces.log",
    priority: 2
    threads: 1
    resources:
        mem_mb=plan.memory(600, bytes_per_cell=200),
    shell:
        JOB


rule fit_multipliers:
    """Fit bounded multipliers, with nested cross-validation."""
    input:
        unpack(plan.inputs("fit_multipliers")),
    output:
        FITTED,
    log:
        "logs/fit_multipliers.log",
    priority: 3
    threads: 1
    resources:
        mem_mb=plan.memory(600, bytes_per_cell=120, bytes_per_coefficient=30_000),
    shell:
        JOB


rule ensemble_batch:
    """Draw and score one batch of members."""
    input:
        unpack(plan.inputs("ensemble_batch")),
    output:
        f"{CACHE}/ensemble_batch/{{key}}.npz",
    log:
        "logs/ensemble_batch/{key}.log",
    threads: 1
    resources:
        mem_mb=plan.memory(300, bytes_per_cell=160),
    shell:
        JOB


rule ensemble_spread:
    """Merge the batches."""
    input:
        unpack(plan.inputs("ensemble_spread")),
    output:
        ENSEMBLE_RESULTS,
    log:
        "logs/ensemble_spread.log",
    threads: 1
    resources:
        mem_mb=plan.memory(600, bytes_per_cell=100),
    shell:
        JOB
