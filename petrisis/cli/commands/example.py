"""`petrisis example`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import options


def example(
    name: Annotated[str | None, Parameter(help="The one to copy. Leave it out for a list.")] = None,
    /,
    *,
    output: Annotated[Path | None, Parameter(help="Where to put it, if not here.")] = None,
    force: options.Force = False,
) -> None:
    """List the example nets, safety functions and plants, or copy one out."""
    from petrisis.files import model_kind, write_whole
    from petrisis.io import gallery

    if name is None:
        found = gallery.examples()
        width = max(len(path.name) for path in found.values())
        for path in found.values():
            print(f"{path.name:<{width}}  {gallery.headline(path)}")
        print("\nCopy one here with: petrisis example NAME")
        return
    source = gallery.find(name)
    target = output / source.name if output and output.is_dir() else output or Path(source.name)
    write_whole(target, source.read_bytes(), overwrite=force)
    command = {"function": "sil", "plant": "ram"}.get(model_kind(source) or "", "run")
    print(f"Wrote {target}. Try: petrisis {command} {target}")
