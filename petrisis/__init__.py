"""Stochastic Petri nets with predicates and assertions, for safety and reliability.

`__init__.pyi` lists the public names. Each is loaded at its first use, so that importing this
package costs nothing.
"""

import lazy_loader

from petrisis.version import VERSION as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__ = ["__version__", *__all__]
