"""What a net is: places, variables, transitions, laws, expressions and measures."""

import lazy_loader

# `ps.components` is looked up here.
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, ["components"])
