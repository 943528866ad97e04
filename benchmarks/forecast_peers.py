"""Forecasts of weekly totals by statsforecast and LightGBM, for `demand_ahead`.

It runs in an environment of its own, since statsforecast needs an older pandas. Data goes both ways as .npz.
"""

import sys
import warnings

import lightgbm
import numpy as np
from statsforecast.models import AutoETS

QUANTILES, WEEKS_BACK, MOST_WEEKS = (0.5, 0.9), (1, 2, 4, 13), 104


def weekly(sales: np.ndarray, exposure: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Sales in a week with full shelves."""
    days = slice(max(start, 0), stop)
    return 7 * sales[:, days].sum(axis=1) / np.maximum(exposure[:, days].sum(axis=1), 0.5)


def ets(sales: np.ndarray, exposure: np.ndarray, origin: int) -> np.ndarray:
    ends = range(origin - 7 * (min(origin // 7, MOST_WEEKS) - 1), origin + 1, 7)
    totals, found = np.array([weekly(sales, exposure, end - 7, end) for end in ends]).T, []
    for series in totals:
        forecast = AutoETS(model="AZN" if len(series) > 20 else "ANN").forecast(series, 1, level=[80])
        found.append((forecast["mean"][0], forecast["hi-80"][0]))
    return np.nan_to_num(np.array(found).T)


def boosted(sales: np.ndarray, exposure: np.ndarray, known: np.ndarray, origins: list[int]) -> np.ndarray:
    """One model for all series, trained before the first origin. `known` holds what is known ahead of each day."""

    def features(day: int) -> tuple[np.ndarray, np.ndarray]:
        past = [weekly(sales, exposure, day - 7 * weeks, day) for weeks in WEEKS_BACK]
        scale = past[-1] + 1
        spans = [(day, day + 7), (day - 7, day), (day - 28, day), (day - 91, day)]
        ahead = [each[:, max(start, 0) : stop].mean(axis=1) for each in known for start, stop in spans]
        return np.column_stack([*(each / scale for each in past), scale, *ahead]), scale

    days = range(origins[0] - 7, 13, -max(1, origins[0] * len(sales) // 60_000))
    inputs, scale = (np.concatenate(part) for part in zip(*map(features, days), strict=True))
    target = np.concatenate([weekly(sales, exposure, day, day + 7) for day in days]) / scale
    weight = scale * np.concatenate([exposure[:, day : day + 7].mean(axis=1) >= 0.5 for day in days])
    settings = {"objective": "quantile", "verbose": -1, "num_threads": 1, "learning_rate": 0.07}
    models = [
        lightgbm.train(settings | {"alpha": each}, lightgbm.Dataset(inputs, target, weight=weight), 150)
        for each in QUANTILES
    ]
    return np.array([[model.predict(own) * size for model in models] for own, size in map(features, origins)])


def main() -> None:
    warnings.simplefilter("ignore")
    given = np.load(sys.argv[1])
    sales, exposure, known, origins = given["sales"], given["exposure"], given["known"], given["origins"].tolist()
    forecasts = {
        "statsforecast, AutoETS": np.array([ets(sales, exposure, origin) for origin in origins]),
        "LightGBM, without": boosted(sales, exposure, known[:0], origins),
        "LightGBM, with": boosted(sales, exposure, known, origins),
    }
    np.savez(sys.argv[2], **forecasts)


if __name__ == "__main__":
    main()
