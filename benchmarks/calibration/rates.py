"""Shares of p-values at or below 5%, found on all cores."""

import os
import warnings
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

import geodispersion as gd
from geodispersion import threads

LEVEL, LOWEST, HIGHEST = 0.05, 0.035, 0.065
_RERUN = 3
WORKERS = int(os.environ.get("CALIBRATION_WORKERS", 0)) or None


def _start_worker():
    threads.THREADS = 1  # The processes already fill the cores.
    warnings.simplefilter("ignore", gd.GeodispersionWarning)


def gathered(trial, numbers):
    """A row for each seeded trial."""
    with ProcessPoolExecutor(WORKERS, initializer=_start_worker) as pool:
        return pd.DataFrame(pool.map(trial, numbers, chunksize=10))


def rejected(pvalues, numbers):
    """``pvalues(number)`` gives each test's p-value on that seeded pattern."""
    table = gathered(pvalues, numbers)
    # A test that gave no answer must not pass for one that kept quiet.
    return (table <= LEVEL).astype(float).where(table.notna()).mean(skipna=False)


class Table:
    """Prints rows of Markdown as they come, and remembers whether every rate held."""

    def __init__(self, *header):
        self.held = True
        print()
        self.row(*header)
        print("|---" * len(header) + "|")

    def row(self, *cells):
        print(f"| {' | '.join(map(str, cells))} |", flush=True)

    def false_alarms(self, pvalues_of, tests, patterns):
        """A cell for each test. A stray rate is found again on more, new patterns.

        ``pvalues_of(tests)`` is as for ``rejected``.
        """
        rates = rejected(pvalues_of(tests), range(patterns))
        cells = rates.map("{:.2%}".format)
        if len(stray := rates.index[~rates.between(LOWEST, HIGHEST)]):
            again = rejected(pvalues_of(list(stray)), range(patterns, (1 + _RERUN) * patterns))
            rates[stray] = again[stray]
            cells[stray] += again[stray].map(" ({:.2%})".format)
        self.held &= bool(rates.between(LOWEST, HIGHEST).all())
        return cells.tolist()
