"""Run folders and iterations, and the glue to Snakemake."""
