"""`petrisis example`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import options

_REGISTER, _NOTEBOOK = "register.xlsx", "notebook.ipynb"


def example(
    name: Annotated[str | None, Parameter(help="The one to copy. Leave it out for a list.")] = None,
    /,
    *,
    output: Annotated[Path | None, Parameter(help="Where to put it, if not here.")] = None,
    force: options.Force = False,
) -> None:
    """List the example nets, safety functions and plants, or copy one out."""
    from petrisis.files import write_whole
    from petrisis.inputs.kinds import NET, kind_of
    from petrisis.io import gallery

    if name is None:
        found = gallery.examples()
        width = max(len(path.name) for path in found.values())
        for path in found.values():
            print(f"{path.name:<{width}}  {gallery.headline(path)}")
        print(f"{_REGISTER:<{width}}  A plant's safety functions in a workbook.")
        print(f"{_NOTEBOOK:<{width}}  From a net to a campaign and its figure, in Jupyter.")
        print("\nCopy one here with: petrisis example NAME")
        return
    if name in ("register", _REGISTER):
        from petrisis.register.example import example_workbook

        file, content, command = _REGISTER, example_workbook(), "petrisis register"
    elif name in ("notebook", _NOTEBOOK):
        file, command = _NOTEBOOK, "jupyter lab"
        content = (gallery.folder() / _NOTEBOOK).read_bytes()
    else:
        source = gallery.find(name)
        file, content = source.name, source.read_bytes()
        command = f"petrisis {(kind_of(source) or NET).command}"
    target = output / file if output and output.is_dir() else output or Path(file)
    write_whole(target, content, overwrite=force)
    print(f"Wrote {target}. Try: {command} {target}")
