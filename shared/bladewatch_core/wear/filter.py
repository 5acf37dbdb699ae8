"""A Kalman filter that splits the signal's logarithm into wear and material lot.

Means have 24 binary places and covariances 48. Time is counted in shares of the blade's age, so the
same numbers serve a life of a hundred strokes and one of ten million.
"""

from bladewatch_core.fixed.arithmetic import divide, isqrt
from bladewatch_core.fixed.exponential import ONE, exp, log

# How far wear has lifted the signal above a nominal sharp blade's.
RISE = 0
# The growth of RISE a stroke, times the blade's age.
PACE = 1
# How far this lot lies from the mean of all lots.
LOT = 2
# The signal that this edge would give in a mean lot.
LEVEL = 3


class Filter:
    def __init__(self, mean: "list[int]", covariance: "list[int]") -> None:
        self.mean = mean
        # Row by row, four by four.
        self.covariance = covariance

    def mix(self, target: int, source: int, share: int) -> None:
        """Adds a share of one quantity to another, or to itself."""
        cells = self.covariance
        self.mean[target] += (self.mean[source] * share + ONE // 2) >> 24
        for k in range(4):
            cells[4 * target + k] += (cells[4 * source + k] * share + ONE // 2) >> 24
        for k in range(0, 16, 4):
            cells[k + target] += (cells[k + source] * share + ONE // 2) >> 24

    def forget(self, index: int, mean: int, sd: int) -> None:
        self.mix(index, index, -ONE)
        self.mean[index] = mean
        self.covariance[5 * index] = sd * sd

    def advance(self, step: int, wander: int) -> None:
        """Ages the blade by the share `step`, over which the pace's variance grows by `wander` an age."""
        self.covariance[5 * PACE] += wander * step >> 24
        # Steady wear lifts the signal itself evenly, so its logarithm ever more slowly.
        growth = max(0, self.mean[PACE] * step >> 24)
        share = divide(step << 24, ONE + growth // 2)
        self.mix(RISE, PACE, share)
        self.mix(LEVEL, PACE, share)
        self.mix(PACE, PACE, divide((step - growth) << 24, ONE + growth))

    def observe(self, weights: "tuple[int, ...]", value: int, noise: int) -> "tuple[int, int]":
        """Takes in a measured weighted sum of the four. Returns the surprise and its variance."""
        mean, cells = self.mean, self.covariance
        links = [0, 0, 0, 0]
        for i in range(4):
            if weights[i]:
                value -= mean[i] * weights[i] >> 24
                for k in range(4):
                    links[k] += cells[4 * i + k] * weights[i] >> 24
        variance = noise + max(0, sum([links[i] * weights[i] for i in range(4)]) >> 24)
        for i in range(4):
            mean[i] += divide(links[i] * value, variance)
            for k in range(i + 1):
                cells[4 * i + k] = cells[4 * k + i] = cells[4 * i + k] - links[i] * links[k] // variance
        return value, variance

    def observe_either(
        self, weights: "tuple[int, ...]", value: int, noise: int, lot_sd: int, odds: int
    ) -> "tuple[int, int, int]":
        """The same where the lot may have changed, at these odds. Also returns the chance that it has."""
        other = Filter(self.mean[:], self.covariance[:])
        other.forget(LOT, 0, lot_sd)
        surprise, variance = self.observe(weights, value, noise)
        other_surprise, other_variance = other.observe(weights, value, noise)
        evidence = (surprise * surprise << 24) // variance - (other_surprise**2 << 24) // other_variance
        evidence += log((variance << 24) // other_variance + 1)
        odds = odds * exp(min(evidence // 2, 20 * ONE)) >> 24
        chance = (odds << 24) // (ONE + odds)
        # One normal distribution with the mean and covariance of the two outcomes together.
        gaps = [other.mean[i] - self.mean[i] for i in range(4)]
        cells = self.covariance
        for i in range(4):
            self.mean[i] += (gaps[i] * chance + ONE // 2) >> 24
            for k in range(i + 1):
                change = other.covariance[4 * i + k] - cells[4 * i + k]
                change += gaps[i] * gaps[k] * (ONE - chance) >> 24
                cells[4 * i + k] = cells[4 * k + i] = cells[4 * i + k] + (change * chance >> 24)
        return surprise, variance, chance

    def sd(self, index: int) -> int:
        return isqrt(max(0, self.covariance[5 * index]))
