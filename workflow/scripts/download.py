from crustmag._base.messages import plain_messages
from crustmag._config.sources import locate, sources_in

with plain_messages():
    for source, _ in sources_in(snakemake.params.config):
        locate(source)
