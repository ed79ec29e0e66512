#!/usr/bin/env python3
"""Merge generated registers of people at two sizes, and print time, memory and F1 as Markdown.

    benches/merge.py                         10,000 and 100,000 records a side
    benches/merge.py --sizes 2000 20000

It fails if time grows more than 1.5 times as fast as the size, or if a run takes more than 1 GB.
Nothing is built: run `cargo build --release` first.
"""

import argparse
import itertools
import multiprocessing
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

MOST_GROWTH = 1.5
MOST_BYTES = 1_000_000_000
# The share of each register that is in the other too.
OVERLAP = 0.7
ONSETS = ["b", "br", "c", "ch", "d", "f", "g", "h", "j", "k", "l", "m", "n", "p", "r", "s", "st", "t", "v", "w"]
SYLLABLES = [onset + end for onset in ONSETS for end in [*"aeiou", "ar", "en", "il", "on"]]

Person = dict[str, str]
Pair = tuple[int, int]


class Town:
    """Makes people with skewed names, some of whom share a household, and flawed copies of them."""

    def __init__(self) -> None:
        self.dice = random.Random(1)
        self.given, self.family, self.street, self.city = (self.names(count) for count in (1000, 20000, 5000, 500))
        self.last: Person = {}

    def names(self, count: int) -> Callable[[], str]:
        names = ["".join(self.dice.choices(SYLLABLES, k=self.dice.randint(2, 3))).title() for _ in range(count)]
        weights = list(itertools.accumulate(1 / (rank + 5) for rank in range(count)))
        return lambda: self.dice.choices(names, cum_weights=weights)[0]

    def address(self) -> Person:
        return {"street": f"{self.dice.randint(1, 200)} {self.street()} Road", "city": self.city()}

    def person(self) -> Person:
        born = f"{self.dice.randint(1930, 2005)}-{self.dice.randint(1, 12):02}-{self.dice.randint(1, 28):02}"
        home = self.last if self.last and self.dice.random() < 0.2 else {"family": self.family()} | self.address()
        self.last = home | {"given": self.given(), "born": born}
        return self.last

    def copy(self, person: Person) -> str:
        fields = person | self.address() if self.dice.random() < 0.04 else person
        kept = {name: self.misspelt(value) for name, value in fields.items() if self.dice.random() > 0.04}
        return "<person>" + "".join(f"<{name}>{value}</{name}>" for name, value in kept.items()) + "</person>\n"

    def misspelt(self, value: str) -> str:
        if self.dice.random() > 0.07:
            return value
        at = self.dice.randrange(len(value) - 1)
        return value[:at] + self.dice.choice(["", value[at + 1] + value[at], value[at] * 2]) + value[at + 2 :]


def write_sources(size: int, folder: Path) -> set[Pair]:
    """Write 1.xml and 2.xml, and return the true matches."""
    town, shared = Town(), int(size * OVERLAP)
    people = [town.person() for _ in range(2 * size - shared)]
    town.dice.shuffle(people)
    places = []
    for source, members in enumerate([range(size), range(size - shared, len(people))], 1):
        order = town.dice.sample(members, size)
        (folder / f"{source}.xml").write_text("<people>\n" + "".join(town.copy(people[at]) for at in order) + "</people>\n")
        places.append({person: place for place, person in enumerate(order, 1)})
    return {(places[0][person], places[1][person]) for person in range(size - shared, size)}


def f1(merged: Path, known: set[Pair]) -> float:
    """Of the pairs that are more likely than not."""
    chances: dict[Pair, float] = defaultdict(float)
    for child in ElementTree.parse(merged).getroot():
        alternatives = [(list(poss), float(poss.attrib["prob"])) for poss in child] if child.tag == "prob" else [([child], 1.0)]
        for records, chance in alternatives:
            for record in records:
                numbers = [int(name.split(":")[1]) for name in record.attrib["merged-from"].split()]
                if len(numbers) == 2:
                    chances[numbers[0], numbers[1]] += chance
    likely = {pair for pair, chance in chances.items() if chance > 0.5}
    return 2 * len(likely & known) / (len(likely) + len(known))


def run(prxml: Path, folder: Path) -> tuple[float, int]:
    """The seconds and peak bytes of one merge."""
    started = time.perf_counter()
    process = subprocess.Popen([prxml, "merge", folder / "1.xml", folder / "2.xml", "-o", folder / "merged.xml"])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        sys.exit("the merge failed")
    return time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--bin", type=Path, default=Path("target/release/prxml"))
    parser.add_argument("--sizes", type=int, nargs=2, default=[10_000, 100_000], metavar=("SMALL", "LARGE"))
    options = parser.parse_args()
    rows, runs = ["| records a side | seconds | MB | F1 |", "|---|---|---|---|"], []
    # A child's peak memory starts from its parent's, so the large lists stay in a worker.
    with multiprocessing.Pool(1) as worker:
        for size in options.sizes:
            with tempfile.TemporaryDirectory() as scratch:
                known = worker.apply(write_sources, (size, Path(scratch)))
                seconds, peak = run(options.bin, Path(scratch))
                score = worker.apply(f1, (Path(scratch, "merged.xml"), known))
            rows.append(f"| {size:,} | {seconds:.1f} | {peak / 1e6:.0f} | {score:.3f} |")
            runs.append((seconds, peak))
    ratio, allowed = runs[1][0] / runs[0][0], MOST_GROWTH * options.sizes[1] / options.sizes[0]
    print(*rows, f"\nThe larger took {ratio:.1f} times as long (at most {allowed:g}).", sep="\n")
    sys.exit(ratio > allowed or any(peak > MOST_BYTES for _, peak in runs))


if __name__ == "__main__":
    main()
