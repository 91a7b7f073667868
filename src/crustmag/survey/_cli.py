"""`crustmag survey`. Each command imports its science only when it runs."""

import click

from crustmag.survey._commands.body import body
from crustmag.survey._commands.fault import fault
from crustmag.survey._commands.invert import invert
from crustmag.survey._commands.maps import maps
from crustmag.survey._commands.samples import samples


@click.group(commands=[maps, invert, fault, body, samples])
def survey() -> None:
    """Check a province against aeromagnetic surveys and rock samples.

    Lengths are in metres, fields in nT, angles in degrees and susceptibilities in SI, unless an
    option says otherwise.
    """
