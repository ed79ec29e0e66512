#!/usr/bin/env python3
"""Run prxml and BaseX in turn, as whole processes, and print medians and ratios as Markdown.

    benches/compare.py                                   forecasts and movies, generated
    benches/compare.py forecasts --forecasts f.xml       on a file of your own
    benches/compare.py mondial xmark --mondial mondial.xml --xmark auction.xml

BaseX gets the same file, with the markup for uncertainty spelled out in its paths. It computes no
probabilities, and only counts a path's nodes. prxml prints every answer as JSON. Warm BaseX is
its own mean over ten runs of a query in one process, without starting Java.
Nothing is installed or built: run `cargo build --release` and install BaseX first.
"""

import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import workloads
from workloads import Query

LAYOUTS = ["accelerator", "inline"]
WORKLOADS = ["forecasts", "movies", "mondial", "xmark"]
# The inline layout may take this many times the accelerator's target.
INLINE_ALLOWANCE = 1.5
# The bytes that `prxml generate` writes for each item.
ITEM_BYTES = {"forecasts": 930, "movies": 490}
MEGABYTE = 1_000_000
WARM_RUNS = 10

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int


@dataclass(frozen=True)
class Bench:
    prxml: Path
    basex: str
    scratch: Path
    layouts: list[str]
    repeats: int

    def run(self, command: Command, output: Path) -> Run:
        """Run one process to its end. BaseX keeps its settings and databases under HOME."""
        errors = self.scratch / "errors"
        with output.open("wb") as out, errors.open("wb") as err:
            started = time.perf_counter()
            process = subprocess.Popen(command, stdout=out, stderr=err, env={**os.environ, "HOME": str(self.scratch)})
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{errors.read_text()[-2000:]}")
        return Run(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))

    def in_turn(self, basex: Command, prxml: Callable[[str], Command]) -> dict[str, Run]:
        """The median time and greatest memory of each engine. Taking turns spreads any noise evenly."""
        commands = {"basex": basex} | {layout: prxml(layout) for layout in self.layouts}
        runs: dict[str, list[Run]] = {engine: [] for engine in commands}
        for _ in range(self.repeats):
            for engine, command in commands.items():
                runs[engine].append(self.run(command, self.output(engine)))
        return {
            engine: Run(statistics.median(run.seconds for run in each), max(run.peak_bytes for run in each))
            for engine, each in runs.items()
        }

    def output(self, engine: str) -> Path:
        return self.scratch / f"{engine}.out"

    def database(self, layout: str) -> Path:
        return self.scratch / f"{layout}.sqlite"

    def load(self, document: Path) -> dict[str, Run]:
        return self.in_turn(
            [self.basex, "-c", f"CREATE DB bench {document}"],
            lambda layout: [self.prxml, "shred", document, "--layout", layout, "-o", self.database(layout), "--force"],
        )

    def query(self, query: Query) -> dict[str, Run]:
        return self.in_turn(
            [self.basex, "-i", "bench", "-q", query.for_basex],
            lambda layout: [self.prxml, "query", self.database(layout), query.xpath, "--format", "json"],
        )

    def warm(self, query: Query) -> float:
        """BaseX's own mean, in seconds."""
        self.run([self.basex, "-i", "bench", "-V", f"-r{WARM_RUNS}", "-q", query.for_basex], self.output("warm"))
        return float(re.findall(r"Total Time: ([\d.]+) ms", self.output("warm").read_text())[-1]) / 1000

    def results(self) -> str:
        """What the last query gave. It is read in another process, as children inherit this one's peak memory."""
        describe = [sys.executable, __file__, "--describe", *(str(self.output(layout)) for layout in self.layouts)]
        ours = subprocess.run(describe, capture_output=True, text=True, check=True).stdout.strip()
        return f"{ours} / {self.output('basex').read_text().strip()}"

    def sizes(self, document: Path) -> str:
        basex = sum(file.stat().st_size for file in self.scratch.glob("**/bench/*.basex"))
        sizes = {"BaseX": basex} | {layout: self.database(layout).stat().st_size for layout in self.layouts}
        xml = document.stat().st_size
        return ", ".join(f"{name} {size / MEGABYTE:.1f} MB ({size / xml:.2f} × the XML)" for name, size in sizes.items())


def describe(outputs: list[Path]) -> str:
    """The number of answers, or the expected value. If the layouts disagree, each is shown."""
    found = []
    for output in outputs:
        result = json.loads(output.read_bytes())
        if result["kind"] == "answers":
            is_exact = all(answer.get("exact", True) for answer in result["answers"])
            text = str(len(result["answers"]))
        else:
            is_exact = "expected" not in result.get("estimated", [])
            text = "undefined" if result["expected"] is None else f"{result['expected']:.6g}"
        found.append(text if is_exact else f"{text} (estimated)")
    return " ≠ ".join(dict.fromkeys(found))


def print_row(cells: Sequence[str]) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def ratio(seconds: float, peer: float | None, target: float | None, layout: str) -> str:
    if peer is None:
        return ""
    limit = target and target * (INLINE_ALLOWANCE if layout == "inline" else 1)
    verdict = "" if limit is None else f" (≤ {limit:.3g}{'' if seconds / peer <= limit else ': **missed**'})"
    return f"{seconds / peer:.3g}{verdict}"


def print_work(work: Query, runs: dict[str, Run], warm: float | None, results: str) -> None:
    basex = runs.pop("basex")
    cells = [work.name, results, f"{basex.seconds:.2f} s", f"{warm:.3f} s" if warm else ""]
    for layout, run in runs.items():
        cells.append(f"{run.seconds:.3f} s, {run.peak_bytes / MEGABYTE:.0f} MB")
        cells += [ratio(run.seconds, basex.seconds, work.target, layout), ratio(run.seconds, warm, work.warm_target, layout)]
    print_row(cells)


def measure(bench: Bench, name: str, document: Path, queries: list[Query]) -> None:
    print(f"\n### {name}: {document.stat().st_size / MEGABYTE:.1f} MB, median of {bench.repeats}\n")
    heading = ["work", "result: prxml / BaseX", "BaseX", "warm"]
    for layout in bench.layouts:
        heading += [layout, "÷ BaseX", "÷ warm"]
    print_row(heading)
    print_row(["---"] * len(heading))
    print_work(workloads.load(name), bench.load(document), None, "")
    for query in queries:
        try:
            print_work(query, bench.query(query), bench.warm(query) if query.warm_target else None, bench.results())
        except RuntimeError as error:
            print(error, file=sys.stderr)
            print_row([query.name, "**failed**"] + [""] * (len(heading) - 2))
    print(f"\nOn disk: {bench.sizes(document)}.")


def prepare(bench: Bench, name: str, given: Path | None, megabytes: float) -> tuple[Path, list[Query]]:
    """The workload's document and queries."""
    size, document = int(megabytes * MEGABYTE), bench.scratch / f"{name}.xml"
    if name in ITEM_BYTES:
        queries = workloads.FORECASTS if name == "forecasts" else workloads.MOVIES
        if given:
            return given.resolve(), queries
        bench.run([bench.prxml, "generate", name, "--n", str(size // ITEM_BYTES[name])], document)
        return document, queries
    assert given, "checked with the arguments"
    bench.run([bench.prxml, "generate", "uncertain", given, "--size", str(size)], document)
    return document, workloads.mondial(given) if name == "mondial" else workloads.xmark(given)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=f"{', '.join(WORKLOADS)}; by default all that have a file or need none")
    parser.add_argument("--forecasts", type=Path, metavar="FILE", help="forecasts to use in place of generated ones")
    parser.add_argument("--movies", type=Path, metavar="FILE", help="movies to use in place of generated ones")
    parser.add_argument("--mondial", type=Path, metavar="FILE", help="Mondial, as ordinary XML")
    parser.add_argument("--xmark", type=Path, metavar="FILE", help="an XMark auction document")
    parser.add_argument("--size", type=float, default=100, metavar="MB", help="of each generated document (100)")
    parser.add_argument("--repeats", type=int, default=5, metavar="N", help="runs of each command (5)")
    parser.add_argument("--layout", choices=LAYOUTS, help="only this layout")
    parser.add_argument("--only", default="", metavar="TEXT", help="only the queries whose name holds this text")
    parser.add_argument("--bin", type=Path, default=Path(__file__).parent.parent / "target/release/prxml")
    parser.add_argument("--describe", type=Path, nargs="+", help=argparse.SUPPRESS)
    options = parser.parse_args()
    available = [name for name in WORKLOADS if name in ITEM_BYTES or getattr(options, name)]
    for name in set(options.workloads) - set(available):
        parser.error(f"{name} needs --{name} FILE" if name in WORKLOADS else f"there is no workload {name}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    options.workloads = options.workloads or available
    return options


def main() -> None:
    options = arguments()
    if options.describe:
        print(describe(options.describe))
        return
    if not options.bin.exists():
        sys.exit(f"{options.bin} is not built; run `cargo build --release`")
    basex = shutil.which("basex") or sys.exit("BaseX is not on PATH; on Debian, `apt-get install basex`")
    for name in options.workloads:
        with tempfile.TemporaryDirectory(prefix="prxml-bench-") as scratch:
            layouts = [options.layout] if options.layout else LAYOUTS
            bench = Bench(options.bin.resolve(), basex, Path(scratch), layouts, options.repeats)
            try:
                document, queries = prepare(bench, name, getattr(options, name), options.size)
                measure(bench, name, document, [query for query in queries if options.only in query.name])
            except RuntimeError as error:
                sys.exit(str(error))


if __name__ == "__main__":
    main()
