"""`traces.analyze` on a file, against pandas merely reading it. Each runs in a fresh process."""

import gzip
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import harness
import numpy as np
import pandas as pd

MEASURE = """
import sys, time
import pandas as pd
from extremal import traces
path, start = sys.argv[1], time.perf_counter()
{}
print(time.perf_counter() - start, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
ANALYZE = "traces.analyze(path, arrivals='time', service='tokens', load=0.8, skip_bad_rows=True)"


def measure(statement: str, path: Path) -> np.ndarray:
    """The least seconds and kilobytes."""
    command = [sys.executable, "-W", "ignore", "-c", MEASURE.format(statement), path]
    return np.min([list(map(float, subprocess.check_output(command).split())) for _ in range(2)], 0)


def write(folder: Path, size: int) -> dict[str, tuple[Path, str]]:
    rng = np.random.default_rng(1)
    micros = 17 * 10**14 + np.cumsum(rng.exponential(2e5, size).astype(np.int64))
    sizes = {name: rng.geometric(0.005, size) for name in ("context", "tokens")}
    dated = pd.DataFrame({"time": pd.to_datetime(micros, unit="us"), **sizes})
    dated.to_csv(folder / "dates.csv", index=False)
    files = {"CSV, dates": (folder / "dates.csv", "pd.read_csv(path)")}
    if size < 10**7:
        return files
    text = (folder / "dates.csv").read_bytes()
    (folder / "gaps.csv").write_bytes(text.replace(b"\n", b"\n,,\n", 3))
    (folder / "cut.csv").write_bytes(text[:-20])
    (folder / "dates.csv.gz").write_bytes(gzip.compress(text, 1))
    day_first = re.sub(rb"(\d{4})-(\d\d)-(\d\d)", rb"\3/\2/\1", text)
    (folder / "day_first.csv").write_bytes(day_first)
    numbered = dated.assign(time=micros / 1e6)
    numbered.to_csv(folder / "epoch.csv", index=False)
    numbered.to_csv(folder / "commas.csv", index=False, sep=";", decimal=",")
    numbered.to_json(folder / "log.jsonl", orient="records", lines=True)
    dated.to_parquet(folder / "log.parquet")
    return files | {
        "CSV, dates and empty rows": (folder / "gaps.csv", "pd.read_csv(path)"),
        "CSV, dates, the last row cut short": (folder / "cut.csv", "pd.read_csv(path)"),
        "CSV, dates, in gzip": (folder / "dates.csv.gz", "pd.read_csv(path)"),
        "CSV, day/month/year": (folder / "day_first.csv", "pd.read_csv(path)"),
        "CSV, epoch seconds": (folder / "epoch.csv", "pd.read_csv(path)"),
        "CSV, decimal commas": (folder / "commas.csv", "pd.read_csv(path, sep=';', decimal=',')"),
        "JSON Lines": (
            folder / "log.jsonl",
            "pd.concat(pd.read_json(path, lines=True, chunksize=10**5))",
        ),
        "Parquet": (folder / "log.parquet", "pd.read_parquet(path)"),
    }


def main() -> None:
    rows = []
    for size in (10**6, 10**7):
        with tempfile.TemporaryDirectory() as folder:
            for name, (path, baseline) in write(Path(folder), size).items():
                ours, theirs = measure(ANALYZE, path), measure(baseline, path)
                cells = [f"{harness.duration(t)}, {kb / 1000:,.0f} MB" for t, kb in (ours, theirs)]
                rows.append([name, f"{size:,}", *cells, harness.ratio(ours[0] / theirs[0])])
    harness.show(("File", "Rows", "`analyze`", "pandas", "Times as long"), rows)


if __name__ == "__main__":
    main()
