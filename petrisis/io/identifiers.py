"""Names for formats that allow only letters, digits and underscores."""

import re
import unicodedata
from collections.abc import Iterable

from petrisis.wording import claim_name


class Identifiers:
    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._taken = set(reserved)

    def new(self, name: str) -> str:
        """One that is like the name, and unlike all before it."""
        letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
        stem = re.sub(r"[^A-Za-z0-9_]+", "_", "".join(letters))
        return claim_name(stem if stem[:1].isalpha() else f"n{stem}", self._taken)
