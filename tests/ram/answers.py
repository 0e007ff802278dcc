"""What a user does who pastes in the lines that an error offers."""

import tomllib

from petrisis import ram
from petrisis.inputs.keys import written
from petrisis.inputs.quantities import as_typed


def answered(plant):
    table = written(plant, as_typed)
    for question in plant.questions():
        for where, line in question.lines.items():
            header = where.removeprefix("under ") if where.startswith("under ") else ""
            merge(table, tomllib.loads(f"{header}\n{line}"))
    return ram.Plant.from_dict(table)


def merge(table, more):
    for name, value in more.items():
        if isinstance(value, dict):
            merge(table.setdefault(name, {}), value)
        else:
            table[name] = value
