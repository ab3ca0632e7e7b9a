"""How long it takes to read a large table, and how much the command adds to its time limit.

    python benchmarks/reading.py DATA [--rows 1000000]

Each figure is the median of three runs in a new process, so it includes loading the libraries.
"""

import argparse
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from common import heading, row

RUNS = 3
TIME_LIMIT = 1
READ = """
import sys, time
started = time.perf_counter()
import crowdroute
problem = crowdroute.read_problem(sys.argv[1], [])
print(time.perf_counter() - started, len(problem.tasks))
"""


def tasks(rows: int) -> pl.DataFrame:
    chance = np.random.default_rng(0)
    minutes = chance.integers(0, 7 * 24 * 60, rows).astype("timedelta64[m]")
    opens = (np.datetime64("2026-05-04") + minutes).astype("datetime64[ms]")
    return pl.DataFrame(
        {
            "id": [f"T{number}" for number in range(rows)],
            "lat": chance.normal(40.7, 0.1, rows).round(8),
            "lon": chance.normal(-74, 0.1, rows).round(8),
            "workers_needed": chance.integers(1, 4, rows),
            "base_reward": chance.uniform(1, 9, rows).round(2),
            "rate_per_km": chance.uniform(0.5, 3, rows).round(1),
            "earliest": opens,
            "latest": opens + np.timedelta64(4, "h"),
            "duration_min": chance.integers(0, 20, rows),
            "skills": chance.choice(["", "camera", "camera|noise"], rows),
        }
    )


def write_files(table: pl.DataFrame, folder: Path) -> dict[str, Path]:
    table[:, :6].write_csv(folder / "plain.csv")
    table.write_csv(folder / "full.csv", datetime_format="%Y-%m-%dT%H:%M:%S")
    table.write_csv(
        folder / "german.csv",
        separator=";",
        decimal_comma=True,
        datetime_format="%d.%m.%Y %H:%M",
        line_terminator="\r\n",
        include_bom=True,
    )
    table.write_parquet(folder / "full.parquet")
    return {
        f"{len(table):,} rows of CSV, 6 columns": folder / "plain.csv",
        "10 columns with times and skills": folder / "full.csv",
        "the same with semicolons, decimal commas and `04.05.2026`": folder / "german.csv",
        "the same as Parquet": folder / "full.parquet",
    }


def reading_seconds(path: Path, rows: int) -> float:
    seconds, count = subprocess.check_output([sys.executable, "-c", READ, path]).split()
    assert int(count) == rows
    return float(seconds)


def command_seconds(*arguments: object) -> float:
    started = time.perf_counter()
    command = [sys.executable, "-m", "crowdroute", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds cases/nyc-210")
    parser.add_argument("--rows", type=int, default=1_000_000)
    options = parser.parse_args()
    heading("what", "seconds")
    with TemporaryDirectory() as name:
        folder = Path(name)
        for label, path in write_files(tasks(options.rows), folder).items():
            seconds = statistics.median(reading_seconds(path, options.rows) for _ in range(RUNS))
            row(label, f"{seconds:.2f}")
        case = options.data / "cases" / "nyc-210"
        solve = ["solve", case / "tasks.csv", case / "workers.csv", "-o", folder / "plan.json"]
        command_seconds(*solve, "--iterations", 1)  # compiles, if that has not been done
        solving = [command_seconds(*solve, "--time-limit", TIME_LIMIT) for _ in range(RUNS)]
        added = statistics.median(solving) - TIME_LIMIT
        row("`solve` on `nyc-210`, beyond its time limit", f"{added:.2f}")
    row("`--help`", f"{statistics.median(command_seconds('--help') for _ in range(RUNS)):.2f}")


if __name__ == "__main__":
    main()
