# Snakemake reads this profile by itself. The workflow has its own lock, which a killed run
# releases, and its own receipts of what is finished.
nolock: true
rerun-incomplete: true
rerun-triggers: [mtime, input]
scheduler: greedy
