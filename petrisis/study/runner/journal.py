"""The finished points of a study, one JSON line each, so that it can go on after a stop."""

import json
from pathlib import Path
from typing import Any

from attrs import evolve

from petrisis.errors import InputError
from petrisis.files import PathLike, write_whole
from petrisis.results.json_files import check_version
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.records import from_record, to_record
from petrisis.results.result import storable

FORMAT, FORMAT_VERSION = "petrisis journal", 1


class Journal:
    """Points are kept by all that decides their result, so a changed model finds none of them."""

    def __init__(self, path: PathLike, seed: int) -> None:
        self.path, self.seed = Path(path), seed
        self.results: dict[str, NamedEstimates] = {}
        if self.path.exists() and self.path.stat().st_size:
            self._read()
        else:
            heading = {"format": FORMAT, "format_version": FORMAT_VERSION, "seed": seed}
            write_whole(path, json.dumps(heading))

    def add(self, key: str, result: NamedEstimates) -> None:
        # The line end comes first, to close a line that a crash cut short.
        entry = {"key": key, "result": to_record(storable(result)), "unlisted": result.unlisted}
        line = "\n" + json.dumps(entry)
        try:
            with self.path.open("a", encoding="utf-8") as file:
                file.write(line)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}.", place=self.path) from None

    def _read(self) -> None:
        try:
            with self.path.open(encoding="utf-8-sig", errors="replace") as file:
                self._check(_table(file.readline(1000)))
                for entry in map(_table, file):
                    try:
                        unlisted = {name: float(x) for name, x in entry["unlisted"].items()}
                        result = evolve(from_record(entry["result"]), unlisted=unlisted)
                        self.results[entry["key"]] = result
                    except (KeyError, TypeError, ValueError, AttributeError):
                        continue  # that point is worked out again
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}.", place=self.path) from None

    def _check(self, heading: dict[str, Any]) -> None:
        if heading.get("format") != FORMAT or not isinstance(heading.get("seed"), int):
            raise InputError(
                "this is not a study's journal.", "Choose another name.", place=self.path
            )
        try:
            check_version(heading, FORMAT_VERSION)
        except InputError as error:
            raise error.at(self.path) from None
        self.seed = heading["seed"]


def _table(line: str) -> dict[str, Any]:
    try:
        found = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}
