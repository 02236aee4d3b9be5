"""The installed version of Headworks."""

from importlib.metadata import version

__version__ = version("headworks")
