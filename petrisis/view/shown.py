"""The model that a page shows."""

from collections.abc import Mapping
from functools import cached_property

from attrs import field, frozen

from petrisis.inputs.model import MarkedNet, Model
from petrisis.net.net import Net
from petrisis.simulation.debugging.stepper import Stepper


@frozen(eq=False)
class Shown:
    """What a file holds, with the options of the command."""

    model: Model
    horizon: float | None = None
    #: The other values that its inputs were given.
    values: Mapping[str, object] = field(factory=dict)
    #: The options that change the model, as they were typed.
    overrides: tuple[str, ...] = ()
    #: What its reader had to report.
    notes: tuple[str, ...] = ()

    @cached_property
    def net(self) -> Net:
        return self.model.net()

    @cached_property
    def marked(self) -> MarkedNet:
        return self.model.marked_net()

    @property
    def parameters(self) -> Mapping[str, float]:
        return self.model.parameters

    def stepper(self, seed: int, history: int) -> Stepper:
        """It knows the definitions that the pictures read, too."""
        return self._stepper_of(self.marked.net, seed, history)

    def check(self) -> None:
        """Refuse a model that cannot be played."""
        self.stepper(0, 0)

    def varies(self, expression: str) -> bool:
        """Whether it changes between firings. It may read only the names of the model's own net."""
        return self._at_start.moves(expression)

    @cached_property
    def _at_start(self) -> Stepper:
        return self._stepper_of(self.net, 0, 0)

    def _stepper_of(self, net: Net, seed: int, history: int) -> Stepper:
        return Stepper(net, seed, history, horizon=self.horizon, parameters=self.parameters)
