"""`petrisis check`."""

from petrisis.cli import models, options


def check(
    file: options.NetFile,
    /,
    *,
    horizon: options.Horizon = None,
    settings: options.Settings = None,
    measures: options.Measures = None,
    json: options.Json = False,
) -> int:
    """Look for mistakes in a net, without running it."""
    from attrs import asdict, evolve

    from petrisis.net.analysis import checks

    net, parameters = models.net_with_parameters(file, settings, measures)
    findings = checks.check(net, horizon, parameters)
    if models.is_description(file):  # whose net has no lines, and may keep more than it reads
        findings = [
            evolve(each, message=f"{file}: {each.message.partition(': ')[2]}")
            for each in findings
            if each.kind != "never read"
        ]
    if json:
        options.print_json({"findings": [asdict(finding) for finding in findings]})
    else:
        size = f"{len(net.places)} places and {len(net.transitions)} transitions"
        print("\n".join(f.message for f in findings) or f"{file}: no mistake found in {size}.")
    return int(bool(findings))
