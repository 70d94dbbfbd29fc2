"""The ``popdyn`` command."""

from popdyn_lib.cli.command import main

__all__ = ["main"]
