from crustmag._model.fields import prepare_induction
from crustmag._runs.field import write_coefficients, write_remanent_share
from crustmag._runs.vis import write_remanence
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    config, assembly = job.config, job.assembly(doubting=True)
    model, legend = assembly.model, assembly.legend
    induction = prepare_induction(config, (config.degrees.min, config.degrees.max), job.threads)
    write_coefficients(config, legend, model.coefficients(induction), job.output.coefficients)
    write_remanent_share(model, induction, job.output.remanent)
    if (remanence := model.remanence()) is not None:
        write_remanence(remanence, job.folder / "remanence.nc")
