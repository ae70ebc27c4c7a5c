"""`traces.analyze` on a file, against pandas merely reading it.

Each runs in a fresh process. With a million rows or fewer, every kind of file is timed; with more,
as in `python bench/trace_speed.py 1e7`, only the main ones.
"""

import gzip
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import harness
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

MEASURE = """
import sys, time
import pandas as pd
from extremal import traces
import scipy.fft, scipy.optimize, scipy.special
path, start = sys.argv[1], time.perf_counter()
{}
peak = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
print(time.perf_counter() - start, peak)
"""
ANALYZE = "traces.analyze(path, arrivals='time', service='tokens', load=0.8, skip_bad_rows=True)"
READ_CSV = "pd.read_csv(path)"


def measure(statement: str, path: Path) -> np.ndarray:
    """Seconds and kilobytes."""
    command = [sys.executable, "-W", "ignore", "-c", MEASURE.format(statement), path]
    return np.array(subprocess.check_output(command).split(), float)


def as_csv(*columns: object, delimiter: str = ",") -> bytes:
    cells = [pa.array(column).cast(pa.string()) for column in columns]
    lines = pc.binary_join_element_wise(pc.binary_join_element_wise(*cells, delimiter), "", "\n")
    header = delimiter.join(["time", "context", "tokens"]) + "\n"
    return header.encode() + lines.buffers()[2].to_pybytes()


def files(size: int) -> Iterator[tuple[str, bytes, str]]:
    """The name and the content of each, and how pandas reads it."""
    rng = np.random.default_rng(1)
    micros = 17 * 10**14 + np.cumsum(rng.exponential(2e5, size).astype(np.int64))
    context, tokens = rng.geometric(0.005, (2, size))
    stamps = pa.array(micros.view("M8[us]")).cast(pa.string())
    days, day_of_row = np.unique(micros // (86_400 * 10**6), return_inverse=True)

    def spelled(date: str) -> pa.Array:
        dates = pa.array(list(pd.to_datetime(days, unit="D").strftime(date))).take(day_of_row)
        return pc.binary_join_element_wise(dates, pc.utf8_slice_codeunits(stamps, 11), "")

    text = as_csv(stamps, context, tokens)
    yield "CSV, dates", text, READ_CSV
    stalled = tokens.copy()
    stalled[size // 2 :][:20] = 20 * size**0.5
    yield "CSV, dates, with a stall", as_csv(stamps, context, stalled), READ_CSV
    yield "CSV, the last row cut short", text[:-20], READ_CSV
    yield "CSV, month names", as_csv(spelled("%d/%b/%Y:"), context, tokens), READ_CSV
    if size > 10**6:
        return
    seconds = pa.array(micros / 1e6).cast(pa.string())
    yield "CSV, epoch seconds", as_csv(seconds, context, tokens), READ_CSV
    lines = text.splitlines()
    lines[50::100] = [line.rpartition(b",")[0] for line in lines[50::100]]
    yield "CSV, 1% of rows short", b"\n".join(lines), READ_CSV
    yield "CSV, day/month/year", as_csv(spelled("%d/%m/%Y "), context, tokens), READ_CSV
    commas = as_csv(seconds, context, tokens, delimiter=";").replace(b".", b",")
    yield "CSV, decimal commas", commas, "pd.read_csv(path, sep=';', decimal=',')"
    yield "CSV in gzip", gzip.compress(text, 1), "pd.read_csv(path, compression='gzip')"
    frame = pd.DataFrame({"time": micros / 1e6, "context": context, "tokens": tokens})
    records = frame.to_json(orient="records", lines=True).encode()
    yield "JSON Lines", records, "pd.concat(pd.read_json(path, lines=True, chunksize=10**5))"
    yield "Parquet", frame.assign(time=micros.view("M8[us]")).to_parquet(), "pd.read_parquet(path)"


def main(size: int, only: str) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log"
        for name, content, baseline in files(size):
            if only not in name:
                continue
            path.write_bytes(content)
            ours, theirs = measure(ANALYZE, path), measure(baseline, path)
            cells = [
                f"{harness.duration(seconds)}, {kilobytes / 1000:,.0f} MB"
                for seconds, kilobytes in (ours, theirs)
            ]
            rows.append([name, *cells, f"{ours[0] / theirs[0]:.2f}"])
    harness.show((f"{size:,} rows", "`analyze`", "pandas", "Times pandas's time"), rows)


if __name__ == "__main__":
    main(int(float(sys.argv[1])) if sys.argv[1:] else 10**6, "".join(sys.argv[2:]))
