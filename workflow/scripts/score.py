from crustmag._io.gauss.read import read_coefficients
from crustmag._io.results import write_json
from crustmag._model.scoring import score_run
from crustmag._present.text.wording import correlation_phrase
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    coefficients = read_coefficients(job.input.coefficients)
    score = score_run(job.config, job.assembly(), coefficients, job.fit, job.threads)
    write_json(job.output.score, score)
    job.say(f"scored: misfit {score['misfit']:.4f}, correlation {correlation_phrase(score)}")
