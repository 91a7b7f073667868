rule vis:
    """Multiply susceptibility by thickness."""
    input:
        unpack(plan.inputs("vis")),
        fit=plan.fitted,
    output:
        "{run}vis.nc",
        f"{WORK}/{{run}}vis.json",
    log:
        "logs/{run}vis.log",
    priority: 3
    threads: 1
    resources:
        mem_mb=plan.memory(300, bytes_per_cell=120),
    shell:
        JOB


rule forward:
    """Turn VIS into Gauss coefficients."""
    input:
        unpack(plan.inputs("forward")),
        vis="{run}vis.nc",
    output:
        "{run}model.shc",
    log:
        "logs/{run}forward.log",
    priority: 3
    threads: plan.threads
    resources:
        mem_mb=plan.memory(200, bytes_per_cell=30),
    shell:
        JOB


rule score:
    """Score the coefficients against the observed field."""
    input:
        unpack(plan.inputs("score")),
        model="{run}model.shc",
        vis=f"{WORK}/{{run}}vis.json",
        fit=plan.fitted,
    output:
        "{run}score.json",
    log:
        "logs/{run}score.log",
    priority: 3
    threads: 1
    resources:
        mem_mb=plan.memory(200, bytes_per_coefficient=1000),
    shell:
        JOB


rule field:
    """Map the observed, predicted and residual vertical field."""
    input:
        unpack(plan.inputs("field")),
        model="{run}model.shc",
    output:
        "{run}field.nc",
        "{run}residual.tif",
    log:
        "logs/{run}field.log",
    threads: 1
    resources:
        mem_mb=plan.memory(300, bytes_per_coefficient=2000),
    shell:
        JOB


rule export_vis:
    """Write VIS as GeoTIFF and ESRI ASCII."""
    input:
        unpack(plan.inputs("export_vis")),
        vis="{run}vis.nc",
    output:
        "{run}vis.tif",
        "{run}vis.asc",
    log:
        "logs/{run}export_vis.log",
    threads: 1
    resources:
        mem_mb=plan.memory(300, bytes_per_cell=40),
    shell:
        JOB


rule score_published:
    """Score the published VIS grid for comparison."""
    input:
        unpack(plan.inputs("score_published")),
    output:
        f"{CACHE}/score_published/{{key}}.json",
    log:
        "logs/score_published/{key}.log",
    threads: 1
    resources:
        mem_mb=plan.memory(500),
    shell:
        JOB
