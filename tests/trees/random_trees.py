"""Small fault trees of every kind of gate that Storm reads, drawn from a seed."""

import random


def random_tree(seed):
    draw = random.Random(seed)
    lines, names = [], []
    for number in range(draw.randint(3, 7)):
        law = f"lambda={draw.choice([0, *[round(draw.uniform(0.2, 2), 2)] * 9])}"
        if draw.random() < 0.08:
            law = f"prob={round(draw.uniform(0.1, 0.9), 2)}"
        lines.append(f'"E{number}" {law} dorm={draw.choice([0, 0.3, 1])};')
        names.append(f"E{number}")
    events, unused = list(names), list(names)

    def inputs(count):
        """Mostly those that no gate has yet, so that spare modules are seldom joined."""
        chosen = []
        for _ in range(count):
            pool = unused if unused and draw.random() < 0.8 else names
            if (name := draw.choice(pool)) not in chosen:
                chosen.append(name)
                unused[:] = [each for each in unused if each != name]
        return chosen

    def add(name, kind, chosen):
        lines.append(f'"{name}" {kind} ' + " ".join(f'"{each}"' for each in chosen) + ";")

    spare = draw.choice(events)
    for number in range(draw.randint(1, 5)):
        kind, chosen = draw.choice(["and", "or", "vot", "pand", "por", "wsp", "wsp"]), inputs(2)
        if kind == "wsp" and spare not in chosen and draw.random() < 0.6:
            chosen.append(spare)
            unused[:] = [each for each in unused if each != spare]
        elif draw.random() < 0.4:
            chosen = list(dict.fromkeys(chosen + inputs(1)))
        add(f"G{number}", f"vot{min(2, len(chosen))}" if kind == "vot" else kind, chosen)
        names.append(f"G{number}")
        unused.append(f"G{number}")
    for number in range(draw.randint(0, 2)):
        kind = draw.choice(["fdep", "pdep=0.3", "seq", "mutex"])
        if kind in ("seq", "mutex"):
            add(f"R{number}", kind, draw.sample(names, draw.choice([2, 2, 3])))
        else:
            trigger = draw.choice(names)
            others = [each for each in events if each != trigger]
            add(f"D{number}", kind, [trigger, *draw.sample(others, draw.randint(1, 2))])
    add("Top", draw.choice(["and", "or", "or"]), unused)
    return "\n".join(['toplevel "Top";', *lines, ""])
