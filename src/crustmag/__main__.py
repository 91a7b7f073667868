"""`python -m crustmag`."""

from crustmag._cli.main import main

main(prog_name="crustmag")
