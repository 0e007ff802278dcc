"""What every study is given, and what it gives back."""

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import field, frozen

from petrisis.files import write_whole
from petrisis.study import Campaign

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DATA = Path(__file__).parent / "data"


def read_table(name: str) -> list[dict[str, str]]:
    """The rows of a file in `data`, whose README says where each comes from."""
    return list(csv.DictReader((DATA / name).read_text(encoding="utf-8").splitlines()))


@frozen
class Effort:
    seed: int = 1
    #: Play the study's own number of plain histories, where it states one.
    plain: bool = False
    quick: bool = False
    workers: int | None = None
    progress: Callable[[float], None] | None = None


@frozen
class Outcome:
    title: str
    #: Each by the name of its file.
    campaigns: dict[str, Campaign]
    figures: dict[str, Callable[[], "Figure"]] = field(factory=dict)

    @property
    def passed(self) -> bool:
        return all(campaign.passed for campaign in self.campaigns.values())

    def save(self, folder: Path) -> list[Path]:
        written = [c.to_csv(folder / f"{name}.csv") for name, c in self.campaigns.items()]
        for name, draw in self.figures.items():
            draw().savefig(picture := io.BytesIO(), format="png", dpi=130)
            written.append(write_whole(folder / f"{name}.png", picture.getvalue()))
        return written

    def to_dict(self) -> dict[str, Any]:
        tables = {name: campaign.records() for name, campaign in self.campaigns.items()}
        return {"title": self.title, "passed": self.passed, "campaigns": tables}

    def __str__(self) -> str:
        return "\n\n".join([self.title, *map(str, self.campaigns.values())])
