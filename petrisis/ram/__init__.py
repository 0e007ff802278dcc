"""Production availability: a plant from one file, its net, and what it delivers and loses."""

from petrisis.ram import model as model
from petrisis.ram.assessing import assess
from petrisis.ram.equipment import Failure, Maintenance, Tank, Unit
from petrisis.ram.loading import load, loads
from petrisis.ram.plant import Plant
from petrisis.ram.production import Production

__all__ = [
    "Failure",
    "Maintenance",
    "Plant",
    "Production",
    "Tank",
    "Unit",
    "assess",
    "load",
    "loads",
]
