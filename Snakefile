# Runs workflow/Snakefile inside the run folder, as the `crustmag` command does.

from crustmag._runs.workflow.start import enter_run_folder

if workflow.snakefile == workflow.main_snakefile:
    RUN = enter_run_folder(workflow.configfiles)
    if "folder" in RUN:  # The command stops its jobs itself, so Ctrl-C draws no tracebacks.
        shell.prefix("set -euo pipefail; trap '' INT; ")


include: "workflow/Snakefile"


rule default:
    input:
        rules.all.input,
