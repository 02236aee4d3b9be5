"""Import of CALVIN links files."""

from headworks.files.calvin.system import import_calvin

__all__ = ["import_calvin"]
