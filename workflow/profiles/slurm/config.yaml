# crustmag ensemble -- --profile slurm
# Copy this folder to add your account and partition. Rules declare their own threads and memory.
executor: slurm
jobs: 100
latency-wait: 60
default-resources:
  runtime: 60 # minutes
  # slurm_account: NAME
  # slurm_partition: NAME
