"""A plugin that spares the tests work which checks nothing. It is loaded before NumPy is."""

import gc
import os
import sys

import pytest

# Between two small products, the other threads of BLAS spin on the core of another worker.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Or each process that a test starts would compile the package's source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

# The usual 700 has the collector go over all of Numba, SciPy and Matplotlib again and again.
gc.set_threshold(100_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def kernels_compiled_once(tmp_path_factory, worker_id):
    """A worker waits for a kernel that another is compiling, and then reads it from the cache."""
    if worker_id == "master" or os.name != "posix":
        yield
        return
    import fcntl

    from petrisis.kernel import jit

    shared, entry_point = tmp_path_factory.getbasetemp().parent, jit.entry_point

    def in_turn(function, *args):
        with (shared / f"{function.__name__}.lock").open("w") as lock:
            fcntl.lockf(lock, fcntl.LOCK_EX)
            return entry_point(function, *args)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jit, "entry_point", in_turn)
        yield
