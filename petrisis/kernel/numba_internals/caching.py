"""A compiled entry point on disk, in one file that is checked before any of it is used.

Numba keeps an index and numbered files, and checks neither. A changed byte is run as machine code.
After a race or a failed write, its index names code for another processor or an older source.
"""

import pickle
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, config, serialize

from petrisis.files import write_whole

#: Numba's settings that change the machine code, but are not in its key.
_SETTINGS = ("OPT", "BOUNDSCHECK", "DEBUG_JIT", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE")


class CheckedCache(caching.FunctionCache):  # type: ignore[misc]
    """What cannot be read is compiled again, and what cannot be written serves this process."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path, origin = self._entry(signature, context.codegen())
        with suppress(Exception):  # unpickling can raise anything, as after an upgrade of NumPy
            checksum, _, content = path.read_bytes().partition(b"\n")
            if checksum == _checksum(origin, content):
                compiled = self._impl.rebuild(context, pickle.loads(content))
                caching._cache_log("[cache] data loaded from %r", str(path))
                return compiled
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path, origin = self._entry(signature, compiled.codegen)
        with suppress(Exception):
            if self._impl.check_cachable(compiled):
                content = serialize.dumps(self._impl.reduce(compiled))
                write_whole(path, _checksum(origin, content) + b"\n" + content)
                caching._cache_log("[cache] data saved to %r", str(path))

    def _entry(self, signature: Any, codegen: Any) -> tuple[Path, bytes]:
        """The file, and all that its code was made from.

        Processors that share a folder have a file each. A new source takes the old one's place.
        """
        types, processor, source = self._index_key(signature, codegen)
        target = repr((types, processor, [getattr(config, name) for name in _SETTINGS]))
        name = f"{self._impl.filename_base}.{sha256(target.encode()).hexdigest()[:12]}.nbc"
        versions = numba.__version__, llvmlite.__version__
        origin = target, source, self._impl.locator.get_source_stamp(), versions
        return Path(self.cache_path, name), repr(origin).encode()


def _checksum(origin: bytes, content: bytes) -> bytes:
    return sha256(origin + content).hexdigest().encode()
