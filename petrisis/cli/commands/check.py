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
    from attrs import asdict

    from petrisis.net.analysis import checks

    model = models.load_model(file, settings, as_net=True)
    net = models.measured(model.net(), measures)
    findings = model.relevant(checks.check(net, horizon, model.parameters), str(file))
    if json:
        options.print_json({"findings": [asdict(finding) for finding in findings]})
    else:
        size = f"{len(net.places)} places and {len(net.transitions)} transitions"
        print("\n".join(f.message for f in findings) or f"{file}: no mistake found in {size}.")
    return int(bool(findings))
