"""The `EXAMPLES` of every module in this folder."""

from importlib import import_module
from pkgutil import iter_modules

from testkit.limit_examples.base import MONTHS, town

__all__ = ["EXAMPLES", "MONTHS", "town"]

EXAMPLES = [
    example
    for file in iter_modules(__path__)
    for example in getattr(import_module(f"{__name__}.{file.name}"), "EXAMPLES", ())
]
