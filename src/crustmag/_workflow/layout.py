"""The workflow's own files in a run folder. They can be deleted, and are then rebuilt."""

WORK = ".crustmag"
CACHE = f"{WORK}/cache"
REQUESTS = f"{WORK}/requests"
RECEIPTS = f"{WORK}/receipts"
PREVIOUS = f"{WORK}/previous"
SCRATCH = f"{WORK}/scratch"
PLAN = f"{WORK}/plan.json"
LOCK = f"{WORK}/lock"
LEASE = f"{WORK}/lease"

FIT = "fit/"
FITTED = f"{FIT}fit.json"

# Jobs start their lines for the user with this, which tells them from Snakemake's own.
MARK = "crustmag: "
