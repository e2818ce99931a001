"""95% confidence intervals for error rates. Frames are independent; the bits of one are not."""

import functools

_TAIL = 0.025
_ONE_SIDED = 0.05


def binomial_interval(errors: float, trials: float) -> tuple[float, float]:
    """Clopper and Pearson's. With no error it is 0 and the one-sided bound, about 3 / trials."""
    from scipy.special import betaincinv, expm1, log1p

    if errors == 0:
        return 0.0, float(-expm1(log1p(_ONE_SIDED - 1) / trials))
    low = betaincinv(errors, trials - errors + 1, _TAIL)
    high = betaincinv(errors + 1, trials - errors, 1 - _TAIL) if errors < trials else 1
    return float(low), float(high)


def bit_interval(frames: int, frame_bits: int, errors: int, squared: float) -> tuple[float, float]:
    """The binomial interval for as many independent bits as would scatter like these frames.

    `squared` sums the square of each frame's bit errors. With no error, nothing tells how many bits
    a failure spoils, so the bound is that of the frames.
    """
    from scipy.special import stdtrit

    rate, scatter = errors / (frames * frame_bits), squared * frames - errors**2
    if scatter <= 0:
        return binomial_interval(rate * frames, frames)
    variance = scatter / (frames**2 * (frames - 1) * frame_bits**2)
    independent = min(rate * (1 - rate) / variance, frames * frame_bits)
    # The scatter is itself an estimate, and a poor one from few frames.
    independent *= (1.959964 / stdtrit(frames - 1, 1 - _TAIL)) ** 2
    return binomial_interval(rate * independent, independent)


@functools.lru_cache(maxsize=64)
def poisson_bound(errors: int) -> float:
    """The most errors to expect, one-sided, from a run that had this many."""
    from scipy.special import gammaincinv

    return float(gammaincinv(errors + 1, 1 - _ONE_SIDED))
