"""The plot of a register's records."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from petrisis.register.reading.records import DeviceRecords
from petrisis.render import axes

_FIT = 1e9


def plot_records(records: Sequence[DeviceRecords], ax: Axes) -> Axes:
    """Each posterior's density over the logarithm of the rate, scaled to one height."""
    updates = [each.update for each in records if each.update]
    rows = axes.rows(ax, [each.device for each in records])
    for row, update in zip(rows, updates, strict=True):
        rates = np.geomspace(update.quantile(0.005), update.quantile(0.9995), 100)
        logs = (1 + update.failures) * np.log(rates) - (1 / update.stated + update.exposure) * rates
        height, label = 0.38 * np.exp(logs - logs.max()), "" if row else "posterior"
        ax.fill_between(
            _FIT * rates, row - height, row + height, color="C0", alpha=0.35, lw=0, label=label
        )
    stated, used = (
        _FIT * np.array([getattr(x, key) for x in updates]) for key in ("stated", "lambda_du")
    )
    ax.plot(stated, rows, "|", color="black", markersize=20, markeredgewidth=2, label="stated")
    ax.plot(used, rows, "o", color="C3", label="used")
    axes.tidy(ax, xscale="log", xlabel="hidden dangerous failure rate (FIT)")
    ax.set_title("Stated rates, and what the records make of them")
    axes.legend(ax)
    return ax
