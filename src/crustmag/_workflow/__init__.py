"""What the Snakemake rules stand on: the plan of a run, its jobs and the safety of its folder."""
