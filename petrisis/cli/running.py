"""What commands share while they work: the options of a simulation, clusters, progress, Ctrl-C."""

import logging
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, fields
from typing import Annotated, Any, TypeVar

from cyclopts import Parameter

from petrisis.arguments import typed_number
from petrisis.cli.progress import progress_bar
from petrisis.errors import InputError, Interrupted, MethodError, PetrisisError

T = TypeVar("T")


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Simulation:
    histories: Annotated[float | None, Parameter(help="How many histories, such as 1e6.")] = None
    seed: Annotated[int | None, Parameter(help="The same seed gives the same result.")] = None
    precision: Annotated[
        str | None,
        Parameter(
            help="Simulate until the intervals are this narrow, such as 1%: the default for a "
            "safety function, and for the loss of a plant."
        ),
    ] = None
    max_seconds: Annotated[float | None, Parameter(help="Stop a simulation after this long.")] = (
        None
    )
    workers: Annotated[
        int | None,
        Parameter(help="Cores to use. By default all of them, but one for a study that solves."),
    ] = None

    def options(self) -> dict[str, Any]:
        """As `simulate` takes them."""
        given = {each.name: getattr(self, each.name) for each in fields(Simulation)}
        if self.precision is not None:
            given["precision"] = typed_number("--precision", self.precision)
        return given

    def refuse(self, fix: str, **others: object) -> None:
        """Where nothing is simulated. A script may always give workers, which change no result."""
        refuse_given({**self.options(), **others, "workers": None}, "a simulation", fix)


UNSET = Simulation()


def refuse_given(options: Mapping[str, object], owner: str, fix: str) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"is for {owner}.", fix, subject="--" + name.replace("_", "-"))


def finished(work: Callable[[], T], label: str) -> tuple[T, int]:
    """What `work` gives, or has finished when it is cut short; and the exit status."""
    return reporting(lambda **_: work(), label)


def reporting(
    work: Callable[..., T], label: str, scheduler: str | None = None, processes: int = 1
) -> tuple[T, int]:
    """The same for work that takes `progress`, and an `executor` if one is asked for."""
    try:
        with ExitStack() as stack:
            means: dict[str, Any] = {"progress": stack.enter_context(progress_bar(label))}
            if scheduler is not None:
                means["executor"] = stack.enter_context(_cluster(scheduler))
            elif processes > 1:
                from petrisis.study.runner.processes import worker_processes

                means["executor"] = stack.enter_context(worker_processes(processes))
            return work(**means), 0
    except Interrupted as interrupt:
        failed = isinstance(interrupt, PetrisisError)  # the cluster's failure, and not Ctrl-C
        if failed:
            print(interrupt, file=sys.stderr)
        return interrupt.result, 2 if failed else 130


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    """A Dask client."""
    try:
        from distributed import Client
    except ImportError:
        raise MethodError(
            "--scheduler needs Dask.", 'Install it: pip install "distributed".'
        ) from None
    # Dask logs tracebacks when it loses its scheduler, which petrisis reports in a sentence.
    for name in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PetrisisError(
            f"no scheduler answers there: {error}", place=f"--scheduler {address}"
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):  # a scheduler that does not answer must not cost the result
            client.close(timeout=2)
