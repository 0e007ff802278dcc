"""Ready-made components, to give to `net.add`."""

from petrisis.net.components.diagrams import diagram
from petrisis.net.components.repair import Crew, Repairable, crew, repairable, shifts
from petrisis.net.components.wear import Wearing, wearing

__all__ = ["Crew", "Repairable", "Wearing", "crew", "diagram", "repairable", "shifts", "wearing"]
