"""Least-cost pipes and pumps, after Ahn and Park's problem P1."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
