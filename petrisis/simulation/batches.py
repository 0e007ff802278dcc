"""What an engine hands over: the cells of consecutive histories."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

from numpy.typing import NDArray

from petrisis.errors import PetrisisError
from petrisis.net.expressions.trees import Node
from petrisis.net.frozen import FrozenNet

#: The (time, transition) of a history's firings, and the error that ended them if any.
Log: TypeAlias = tuple[list[tuple[float, int]], PetrisisError | None]


class Batch(NamedTuple):
    first: int
    #: The cells of each history that was played, and its number.
    rows: NDArray[Any]
    numbers: NDArray[Any]
    #: How many were quiet, and the cells that they all have.
    skipped: int
    quiet: NDArray[Any] | None
    firings: int
    #: What they cost, in firings or the like. Unlike a time, it is the same in every run.
    work: int
    #: Whether a history branched so much that it was cut off, which leaves its cells too low.
    cut: bool = False
    #: The firings of each transition, and then the times that each of the conditions turned true.
    counts: Any = 0


class Engine(Protocol):
    """A model made ready under one seed. It can be pickled, and used from several threads."""

    model: FrozenNet
    #: The work that is worth one step of a run.
    chunk_work: int
    #: Set its one item to abandon the work.
    stop: NDArray[Any]

    def batches(self, first: int, count: int) -> Iterator[Batch]: ...


class CountingEngine(Engine, Protocol):
    """One whose batches have `counts`. Where histories branch, they are those of the trunks."""

    #: Each is false in the initial state. Some are `foregone`: they turn true without any chance.
    conditions: Sequence[Node]
    foregone: NDArray[Any]

    def stop_counting(self, met: NDArray[Any]) -> None:
        """These conditions have come often enough, and may be left out of later counts."""
