"""The public functions and classes, which `crustmag` itself exports."""
