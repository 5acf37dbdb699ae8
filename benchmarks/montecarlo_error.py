"""Is the stated sampling error honest? Runs the knife job on many seeds, and holds each against quadrature."""

import numpy as np

from benchmarks.knife_exact import JOB, SHARES, exact_figures
from bladewatch.montecarlo.checks import force_tallies


def honesty(samples: int, seeds: int) -> dict[str, tuple[float, float, float]]:
    """For each figure: its true relative error, that over the stated one, and how often two errors cover it."""
    runs = []
    for seed in range(seeds):
        tally = force_tallies(JOB, samples, seed)["force_n"]
        figures = [tally.mean(), tally.sd(), *map(tally.quantile, SHARES.values())]
        runs.append([(figure.value, figure.error) for figure in figures])
    found = {}
    for (name, exact), (values, stated) in zip(
        exact_figures().items(), np.transpose(runs, (1, 2, 0)), strict=True
    ):
        true_error = float(np.sqrt(np.mean((values - exact) ** 2)))
        covered = float(np.mean(abs(values - exact) <= 2 * stated))
        found[name] = (true_error / exact, true_error / float(np.sqrt(np.mean(stated**2))), covered)
    return found


def main() -> None:
    print("    draws  figure  true error  true / stated  within two stated errors")
    for samples in (1 << 10, 1 << 14, 1 << 20):
        for name, (error, ratio, covered) in honesty(samples, 300).items():
            print(f"{samples:>9}  {name:<6}  {100 * error:8.5f} %  {ratio:13.2f}  {100 * covered:22.0f} %")


if __name__ == "__main__":
    main()
