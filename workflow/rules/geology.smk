rule rasterise:
    """Overlay the polygon layers, and find the area that each piece covers in each cell."""
    input:
        unpack(plan.inputs("rasterise")),
    output:
        f"{CACHE}/rasterise/{{key}}.npz",
    log:
        "logs/rasterise/{key}.log",
    priority: 4
    threads: 1
    resources:
        mem_mb=plan.memory(800, bytes_per_cell=10),
    shell:
        JOB


rule paint_edits:
    """Paint the edits over the map."""
    input:
        unpack(plan.inputs("paint_edits")),
    output:
        f"{CACHE}/paint_edits/{{key}}.npz",
    log:
        "logs/paint_edits/{key}.log",
    priority: 4
    threads: 1
    resources:
        mem_mb=plan.memory(600, bytes_per_cell=10),
    shell:
        JOB


rule regrid_thickness:
    """Average one seismic model onto the grid."""
    input:
        unpack(plan.inputs("regrid_thickness")),
    output:
        f"{CACHE}/regrid_thickness/{{key}}.npy",
    log:
        "logs/regrid_thickness/{key}.log",
    priority: 4
    threads: 1
    resources:
        mem_mb=plan.memory(400, bytes_per_cell=80),
    shell:
        JOB


rule regrid_vis:
    """Average the ready VIS grids onto the grid, and add them up."""
    input:
        unpack(plan.inputs("regrid_vis")),
    output:
        f"{CACHE}/regrid_vis/{{key}}.npy",
    log:
        "logs/regrid_vis/{key}.log",
    priority: 4
    threads: 1
    resources:
        mem_mb=plan.memory(400, bytes_per_cell=80),
    shell:
        JOB
