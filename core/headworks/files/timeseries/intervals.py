"""The interval that each reading stands for. Times are seconds since 1970, by the local clock."""

import numpy as np
import pandas as pd

from headworks.files.timeseries.series import DAY

HOUR = 3600


def months_of(times: np.ndarray) -> np.ndarray:
    return times.astype("int64").astype("datetime64[s]").astype("datetime64[M]").astype(int)


def starts_of(months: np.ndarray | int) -> np.ndarray:
    return np.asarray(months, dtype="int64").astype("datetime64[M]").astype("datetime64[s]").astype(float)


def step_of(times: np.ndarray) -> float:
    """The usual time between readings: the shortest that is common, as gaps only ever lengthen it."""
    gaps = np.diff(np.unique(times))
    if not len(gaps):
        return np.inf
    sizes, counts = np.unique(gaps, return_counts=True)
    common = sizes[3 * counts >= len(gaps)]
    return float(common[0] if len(common) else np.median(gaps))


def is_daily(step: float) -> bool:
    return 0.8 * DAY < step < 1.2 * DAY


def may_be_clock_change(times: np.ndarray) -> np.ndarray:
    """The small hours of a weekend in spring or autumn."""
    weekday = (times // DAY + 3) % 7
    return np.asarray(
        (weekday >= 4) & (times % DAY < 4 * HOUR) & np.isin(months_of(times) % 12 + 1, (3, 4, 9, 10, 11))
    )


def spans(times: np.ndarray, step: float, *, held: bool) -> np.ndarray:
    """To the next time, unless readings are missing between them. A rate is `held` for up to a day."""
    gaps = np.diff(times, append=times[-1] + step)
    if len(gaps) > 3 and gaps[-2] == gaps[-3] == gaps[-4] <= DAY:
        gaps[-1] = gaps[-2]
    if step > 1.2 * DAY:
        is_regular = 2 * np.sum(gaps[:-1] == step) > len(gaps) - 1
        return np.where(gaps <= (1.5 if is_regular else 3) * step, gaps, step)
    # A logger's interval may be changed part of the way through a file.
    local = pd.Series(gaps).rolling(7, center=True, min_periods=1).median().to_numpy()
    local = np.where(local > 1.2 * DAY, step, np.minimum(local, DAY))
    local = local if step < 0.8 * DAY else np.full(len(gaps), step)
    skipped = (gaps == local + HOUR) & may_be_clock_change(times + local) & (times // DAY % 7 != 2)
    # Clocks go forward once in a spring, so a second such gap in a month is readings that are missing.
    skipped[skipped] = ~pd.Series(months_of(times[skipped])).duplicated().to_numpy()
    whole = (gaps <= 1.5 * local) | skipped | (held & (gaps <= DAY))
    return np.where(whole, gaps, local)


def by_month(starts: np.ndarray, lengths: np.ndarray, amounts: np.ndarray, months: np.ndarray) -> np.ndarray:
    """What falls in each month, of amounts spread evenly over intervals that do not overlap."""
    totals = np.cumsum(amounts)
    edges = np.column_stack([starts, starts + lengths]).ravel()
    running = np.column_stack([totals - amounts, totals]).ravel()
    return np.asarray(
        np.interp(starts_of(months + 1), edges, running) - np.interp(starts_of(months), edges, running)
    )


def coverage(starts: np.ndarray, lengths: np.ndarray, months: np.ndarray) -> np.ndarray:
    shares = by_month(starts, lengths, lengths, months) / (starts_of(months + 1) - starts_of(months))
    return np.asarray(np.minimum(shares.round(9), 1.0))
