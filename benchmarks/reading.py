"""Time and peak memory of reading a million series rows, each case in a process of its own."""

import gzip
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from . import ROOT

STATIONS, DAYS = 100, 10_000
MOST_SECONDS, MOST_MB = 5, 500


def write_cases(folder: Path) -> dict[str, Path]:
    random = np.random.default_rng(1)
    ids = [f"{7 * number:04}" for number in range(STATIONS)]
    days = np.arange(np.datetime64("1990-01-01"), np.datetime64("1990-01-01") + DAYS).tolist()

    def table(columns: int, decimals: int, date_form: str = "%Y-%m-%d") -> str:
        dates = [day.strftime(date_form) for day in days]
        lines = [",".join(["id", "date", "tmax", *(f"other{i}" for i in range(columns - 1))])]
        for own in ids:
            values = random.normal(12, 8, (DAYS, columns)).round(decimals).tolist()
            lines += [f"{own},{date},{','.join(map(str, row))}" for date, row in zip(dates, values)]
        return "\n".join(lines) + "\n"

    plain = table(3, 1)
    contents = {
        "5 columns": plain.encode(),
        "5 columns, gzip": gzip.compress(plain.encode(), 1),
        "5 columns, every cell quoted": ('"' + plain.replace(",", '","').replace("\n", '"\n"')[:-1]).encode(),
        "5 columns, aligned with spaces": plain.replace(",", "  ").encode(),
        "5 columns, UTF-16, decimal commas, day first": (
            table(3, 1, "%d/%m/%Y").replace(",", ";").replace(".", ",").encode("utf-16")
        ),
        "10 columns": table(8, 1).encode(),
        "3 columns, no two values alike": table(1, 12).encode(),
    }
    paths = {case: folder / f"{number}.csv" for number, case in enumerate(contents)}
    for case, path in paths.items():
        path.write_bytes(contents[case])
    return paths


def measure(path: str) -> dict[str, float]:
    started = time.process_time()
    from isoclime.core.tables.reading import read_table
    from isoclime.core.tables.series import several_series

    (series,) = several_series(read_table(path), ["tmax"])
    seconds = time.process_time() - started
    if np.isfinite(series.values).sum() != STATIONS * DAYS:
        raise SystemExit(f"{path} was misread")
    # Unlike getrusage, this peak does not include the parent's memory at the fork.
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return {"seconds": seconds, "mb": int(status["VmHWM"].split()[0]) / 1024}


def main() -> None:
    print(f"| A million rows | CPU s (target {MOST_SECONDS}) | Peak MB (target {MOST_MB}) |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for case, path in write_cases(Path(folder)).items():
            command = [sys.executable, "-m", "benchmarks.reading", str(path)]
            found = json.loads(subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout)
            print(f"| {case} | {found['seconds']:.1f} | {found['mb']:.0f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(measure(sys.argv[1])))
    else:
        main()
