#!/usr/bin/env python3
"""Load and search many pages of hOCR with the plain command, and on Spark with one executor and with two.

    benches/spark.py FOLDER [--pages 1200]

FOLDER is as for search.py. Run it with a Python that has prxml[spark], after `cargo build --release`.
Starting Spark is not timed. A search is the median of five.
"""

import argparse
import json
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import prxml.spark
import search
from pyspark.sql import SparkSession


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def on_spark(executors: int, pages: Path, word: str, hits: int) -> list[float]:
    builder = SparkSession.builder.master(f"local-cluster[{executors},1,1024]").config("spark.default.parallelism", executors)
    spark = builder.config(map={"spark.ui.enabled": False, "spark.ui.showConsoleProgress": False}).getOrCreate()
    spark.sparkContext.parallelize(range(20), 20).count()
    shards = pages.with_name(f"shards-{executors}")
    load = seconds(partial(prxml.spark.shred, spark, pages, shards))
    if prxml.spark.search(spark, shards, word).count() != hits:
        sys.exit("Spark and the command disagree")
    found = seconds(lambda: prxml.spark.search(spark, shards, word).collect(), 5)
    spark.stop()
    return [load, found]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pages", type=int, default=1200)
    parser.add_argument("--bin", default="target/release/prxml")
    options = parser.parse_args()
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_SCALA_VERSION="2.13", PYSPARK_PYTHON=sys.executable)
    originals = search.read_pages(options.folder)
    (word,) = search.rare_words(originals, 1)
    with tempfile.TemporaryDirectory() as scratch:
        pages, database = Path(scratch, "pages"), Path(scratch, "pages.sqlite")
        search.write_pages(originals, options.pages, pages)
        load = seconds(partial(search.run, options.bin, "shred", pages, "--as", "ocr", "-o", database))
        find = partial(search.run, options.bin, "search", database, word, "--format", "json")
        plain, hits = [load, seconds(find, 5)], len(json.loads(find()[2])["hits"])
        rows = {"the command": plain, "one executor": on_spark(1, pages, word, hits), "two executors": on_spark(2, pages, word, hits)}
    print("| | load | ÷ command | search | ÷ command |\n|---|---|---|---|---|")
    for name, (load, found) in rows.items():
        print(f"| {name} | {load:.1f} s | {load / plain[0]:.2f} | {found:.2f} s | {found / plain[1]:.1f} |")


if __name__ == "__main__":
    main()
