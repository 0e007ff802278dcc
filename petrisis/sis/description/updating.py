"""A hidden failure rate, updated with the failures that a site has found."""

from functools import cached_property
from typing import Any

from attrs import frozen

from petrisis.inputs import quantities
from petrisis.inputs.keys import check_given, inside, key, key_error, quantity

#: What IEC 61511 asks of field data.
CONFIDENCE = 0.7

read_units, read_failures = (quantities.whole_between(least, 10**6) for least in (1, 0))


def stated_rate(lambda_du: float | None, lambda_d: float | None, dc: float | None) -> float | None:
    """That of the hidden failures, by itself or as the undetected share of the dangerous ones."""
    return lambda_du if lambda_du or lambda_d is None else lambda_d * (1 - (dc or 0))


@frozen(kw_only=True)
class Records:
    """Hidden dangerous `failures`, over an `exposure`: units, times their time in service, times
    the coverage of the tests that looked for them."""

    failures: int = key(read_failures)
    exposure: float = quantity(quantities.exposure)
    source: str | None = key(quantities.text)

    def __attrs_post_init__(self) -> None:
        check_given(self, {"failures": "2", "exposure": '"60 y"'})


@frozen
class UpdatedRate:
    """The prior is exponential, with the `stated` rate as its mean. So after x `failures` in an
    `exposure` of T hours, the posterior is a gamma law of shape 1 + x and rate 1 / stated + T."""

    stated: float
    failures: int
    exposure: float

    @property
    def expected(self) -> float:
        """The failures that the stated rate would give."""
        return self.stated * self.exposure

    @property
    def chance(self) -> float:
        """Of as many failures or more, at the stated rate."""
        from scipy.special import gammainc

        return float(gammainc(self.failures, self.expected)) if self.failures else 1.0

    def quantile(self, share: float) -> float:
        """That of the posterior."""
        from scipy.special import gammaincinv

        return float(gammaincinv(1 + self.failures, share)) / (1 / self.stated + self.exposure)

    @cached_property
    def lambda_du(self) -> float:
        """The rate to use. The prior's own 70% point is 1.2 times its mean, so without the cap a
        short record with no failure would raise the rate."""
        rate = self.quantile(CONFIDENCE)
        return rate if self.failures else min(rate, self.stated)


def updated_rate(
    lambda_du: Any, *, units: Any, time: Any, failures: Any, coverage: Any = 1.0
) -> UpdatedRate:
    """A device's hidden rate, after so many `failures` among `units` that each served for `time`.

    `coverage` is that of their proof test. Values are written as in a file, such as "700 FIT".
    """

    def read(name: str, reader: Any, value: Any) -> Any:
        with inside(name):
            return quantities.beyond_doubt(reader(value))

    if not (stated := float(read("lambda_du", quantities.rate, lambda_du))):
        raise key_error("lambda_du", "is 0, which no failure could move.", "Give a rate above 0.")
    exposure = read("units", read_units, units) * read("time", quantities.date, time)
    exposure *= read("coverage", quantities.share, coverage)
    return UpdatedRate(stated, read("failures", read_failures, failures), exposure)
