"""Ready-made components, to give to `net.add`."""

from petrisis.net.components.repair import Crew, Repairable, crew, repairable, shifts
from petrisis.net.components.wear import Wearing, wearing

__all__ = ["Crew", "Repairable", "Wearing", "crew", "repairable", "shifts", "wearing"]
