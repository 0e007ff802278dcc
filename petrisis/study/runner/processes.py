"""Worker processes for a study."""

import multiprocessing
import signal
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

from petrisis.simulation.scheduling import cores


@contextmanager
def worker_processes(count: int) -> Iterator[ProcessPoolExecutor]:
    """An executor for the exact method and the formulas, which gain nothing from threads."""

    context, others = multiprocessing.get_context("spawn"), set(multiprocessing.active_children())
    ignore_ctrl_c = signal.SIGINT, signal.SIG_IGN
    with ProcessPoolExecutor(min(count, cores()), context, signal.signal, ignore_ctrl_c) as pool:
        try:
            yield pool
        except BaseException:  # Ctrl-C must not wait for a long point
            for process in set(multiprocessing.active_children()) - others:
                process.terminate()
            raise
