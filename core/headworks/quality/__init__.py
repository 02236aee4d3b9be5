"""Water quality: Sinai, Dalins, Cohen and Shamir's feasibility domains, and crops."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
