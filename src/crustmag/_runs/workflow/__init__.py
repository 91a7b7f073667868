"""The glue between a config, a run folder and the rules in workflow/."""
