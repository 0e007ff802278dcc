"""The formula of Asklou and Noureddine: IEC 61508-6 with a coverage xi and a test damage gamma.

    H(m) = lambda_du (xi (1 - gamma) (T/m + MTTR) + (1 - xi) (SL/m + MTTR))
    t(m) = (H(m) + lambda_dd MTTR) / lambda_d

The factor 1 - gamma makes a test that does damage look safer, so it is not in the library.
"""

import math

from petrisis import sis


def paper_pfd(function: sis.Function) -> float:
    return sum(block_pfd(function, name) for name in function.in_series)


def block_pfd(function: sis.Function, name: str) -> float:
    """Of a MooN group with M < N, or of blocks of which any one suffices."""
    block = function.blocks[name]
    if block.of:
        return math.prod(block_pfd(function, member) for member in block.of)
    test, needed, channels = block.tests["proof"], block.vote.needed, block.vote.channels
    lambda_d, dc, beta, beta_d, mttr, interval, gamma = (
        value or 0.0
        for value in (
            *(block.lambda_d, block.dc, block.beta, block.beta_d, block.mttr),
            *(test.interval, test.breaks),
        )
    )
    xi = 1.0 if test.coverage is None else test.coverage
    hidden, detected = lambda_d * (1 - dc), lambda_d * dc

    def h(m: int) -> float:
        tested = xi * (1 - gamma) * (interval / m + mttr)
        return hidden * (tested + (1 - xi) * (function.mission / m + mttr))

    own, fatal = (1 - beta) * hidden + (1 - beta_d) * detected, channels - needed + 1
    downtimes = math.prod((h(m) + detected * mttr) / lambda_d for m in range(2, fatal + 2))
    common = beta * h(2) + beta_d * detected * mttr
    return math.perm(channels, fatal) * own**fatal * downtimes + common
