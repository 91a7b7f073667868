# Snakemake reads this profile by itself.
nolock: true # The run folder has its own lock, which a killed run releases.
rerun-incomplete: true
rerun-triggers: [mtime, params, input] # `params` hold the inputs' checksums and the code's version.
max-checksum-file-size: 1000000000 # A newer file with the same content is no change.
scheduler: greedy
persistence-backend: file # crustmag checks these records, and they move with the run folder.
