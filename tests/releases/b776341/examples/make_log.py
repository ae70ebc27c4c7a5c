"""Writes requests.csv: two hours of made-up requests, whose rate swells in the middle."""

import numpy as np

from extremal import laws

SIZE = 36_000
swell = 1 - 0.25 * np.cos(np.linspace(0, 2 * np.pi, SIZE))
gaps_ms = laws.exponential(200).sample(SIZE, rng=1) / swell
times = np.datetime64("2025-06-02T09:00") + np.cumsum(gaps_ms).astype("timedelta64[ms]")
durations = laws.lognormal(155, 0.6).sample(SIZE, rng=2)

with open("requests.csv", "w", encoding="utf-8") as file:
    file.write("timestamp,duration_ms\n")
    file.writelines(f"{time},{busy:.1f}\n" for time, busy in zip(times, durations, strict=True))
