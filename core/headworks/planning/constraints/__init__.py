"""One file for each thing that a user can state. docs/formulation/model.md has the equations.

Every `ConstraintFamily` in this folder is part of every plan: there is no list to add it to.
"""

from importlib import import_module
from inspect import getmembers, isclass
from pkgutil import iter_modules

from headworks.planning.model.family import ConstraintFamily

FAMILIES: list[ConstraintFamily] = [
    found()
    for module in (import_module(f"{__name__}.{file.name}") for file in iter_modules(__path__))
    for _, found in getmembers(module, isclass)
    if issubclass(found, ConstraintFamily) and found.__module__ == module.__name__
]
