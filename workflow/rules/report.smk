rule figures:
    """Draw the figures for print."""
    input:
        unpack(plan.inputs("figures")),
        vis="{run}vis.nc",
        field="{run}field.nc",
        score="{run}score.json",
        sweep="{run}sweep.json",
        table="{run}sweep.csv",
    output:
        report(
            "{run}figures/vis.png",
            caption="../report/vis.rst",
            category=plan.category,
            labels={"figure": "VIS"},
        ),
        report(
            "{run}figures/field.png",
            caption="../report/field.rst",
            category=plan.category,
            labels={"figure": "Vertical field"},
        ),
        report(
            "{run}figures/spectra.png",
            caption="../report/spectra.rst",
            category=plan.category,
            labels={"figure": "Spectra"},
        ),
        report(
            "{run}figures/sweep.png",
            caption="../report/sweep.rst",
            category=plan.category,
            labels={"figure": "Sweep"},
        ),
        expand("{{run}}figures/{name}.pdf", name=FIGURES),
    log:
        "logs/{run}figures.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=plan.memory(700, bytes_per_cell=30),
    shell:
        JOB


rule provenance:
    """Record the resolved config, the input checksums and the package versions."""
    input:
        unpack(plan.inputs("provenance")),
    output:
        "{run}provenance.json",
    log:
        "logs/{run}provenance.log",
    threads: 1
    resources:
        mem_mb=plan.memory(100),
    shell:
        JOB


rule report:
    """Write the page to explore."""
    input:
        unpack(plan.inputs("report")),
        vis="{run}vis.nc",
        field="{run}field.nc",
        score="{run}score.json",
        sweep="{run}sweep.json",
        provenance="{run}provenance.json",
        provinces="{run}provinces.gpkg",
        table="{run}sweep.csv",
        sliders=f"{WORK}/{{run}}sliders.json",
        thickness=f"{WORK}/{{run}}thickness.npy",
        fit=plan.fitted,
    output:
        "{run}report.html",
    log:
        "logs/{run}report.log",
    threads: 1
    resources:
        mem_mb=plan.memory(700, bytes_per_cell=30),
    shell:
        JOB


rule fit_config:
    """Write the config from which a plain run gives the fitted model."""
    input:
        unpack(plan.inputs("fit_config")),
    output:
        "fit/config.yaml",
    log:
        "logs/fit_config.log",
    threads: 1
    resources:
        mem_mb=plan.memory(100),
    shell:
        JOB


rule keep_iteration:
    """Copy the results and their inputs into a named iteration."""
    input:
        unpack(plan.inputs("keep_iteration")),
        results=expand("{{run}}{name}", name=KEPT),
    output:
        f"{WORK}/{{run}}kept.json",
    log:
        "logs/{run}keep_iteration.log",
    threads: 1
    resources:
        mem_mb=plan.memory(200),
    shell:
        JOB
