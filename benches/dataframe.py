#!/usr/bin/env python3
"""Time many answers into a pandas DataFrame, beside the command line's JSON, in turn.

    benches/dataframe.py [--days 131072]

Run it with a Python that has prxml and pandas, after `cargo build --release`. Importing is not timed, and starting
the command is. The status is 1 if the DataFrame takes more than 1.2 times as long.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas
import prxml
import workloads

MOST = 1.2
QUERY = workloads.FORECASTS[3].xpath


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--days", type=int, default=131_072)
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--bin", default="target/release/prxml")
    options = parser.parse_args()
    commands, frames, frame = [], [], pandas.DataFrame()
    with tempfile.TemporaryDirectory() as scratch:
        database = Path(scratch, "days.sqlite")
        prxml.shred(prxml.generate("forecasts", n=options.days), database)
        for _ in range(options.repeats):
            started = time.perf_counter()
            subprocess.run([options.bin, "query", database, QUERY, "--format", "json"], stdout=subprocess.DEVNULL, check=True)
            between = time.perf_counter()
            frame = prxml.open(database).query(QUERY).to_pandas()
            commands.append(between - started)
            frames.append(time.perf_counter() - between)
    command, ours = statistics.median(commands), statistics.median(frames)
    print(f"{len(frame):,} answers: {ours:.2f} s to a DataFrame, {command:.2f} s to JSON, {ours / command:.2f} times as long (at most {MOST})")
    sys.exit(ours / command > MOST)


if __name__ == "__main__":
    main()
