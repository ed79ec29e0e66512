#!/usr/bin/env python3
"""How many wrong matches go away by settling `review`'s first questions, against settling random choices.

    benches/review.py FOLDER [--left abt --right buy] [--bin PATH]

FOLDER holds LEFT.xml, RIGHT.xml and LEFT-RIGHT.csv, the known matches by record number. An error is a pair that is likelier
than not and unknown, or known and not likelier. A choice is settled as in the world that has the fewest errors. The status is 1
unless the questions remove at least three times as many errors as random choices do on average.
"""
import argparse
import csv
import json
import random
import shutil
import sqlite3
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from contextlib import closing
from pathlib import Path

Pair = tuple[int, int]
LEAST_RATIO = 3


def prxml(binary: str, *arguments: object) -> str:
    run = subprocess.run([binary, *map(str, arguments)], capture_output=True, text=True, check=False)
    if run.returncode:
        sys.exit(run.stderr)
    return run.stdout


def pair_of(merged_from: str) -> Pair | None:
    numbers = [int(record.split(":")[1]) for record in sorted(merged_from.split())]
    return (numbers[0], numbers[1]) if len(numbers) == 2 else None


def count_errors(binary: str, database: Path, known: set[Pair]) -> int:
    answers = json.loads(prxml(binary, "query", database, "/*/*/@merged-from", "--exact", "--format", "json"))["answers"]
    likely = {pair_of(answer["value"]) for answer in answers if answer["probability"] > 0.5} - {None}
    return len(likely ^ known)


def best_world(database: Path, known: set[Pair]) -> tuple[dict[int, str], list[int]]:
    """Each choice's outcome in the world with the fewest errors, and the choices that are about matches.

    The known matches say nothing of a field's value, so that takes its likeliest.
    """
    gain: dict[str, int] = defaultdict(int)
    alternatives: dict[int, list[tuple[str, float]]] = defaultdict(list)
    under: dict[int, str] = {}
    with closing(sqlite3.connect(database)) as file:
        for value, lineage in file.execute("SELECT value, lineage FROM node WHERE name = 'merged-from'"):
            if pair := pair_of(value):
                gain[lineage] += 1 if pair in known else -1
        for lineage, choice, probability, outer in file.execute(
            "SELECT lineage, choice, probability, under FROM event WHERE probability > 0 AND choice IS NOT NULL"
        ):
            alternatives[choice].append((lineage, probability))
            under[choice] = outer
    outcomes, holding = {}, {"true"}
    for choice in sorted(alternatives):
        best, _ = max(alternatives[choice], key=lambda it: (gain.get(it[0], 0), it[1]))
        outcomes[choice] = best if under[choice] in holding else f"x{choice}=absent"
        holding.add(outcomes[choice])
    return outcomes, [choice for choice, own in alternatives.items() if any(lineage in gain for lineage, _ in own)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--left", default="abt")
    parser.add_argument("--right", default="buy")
    parser.add_argument("--questions", type=int, default=50)
    parser.add_argument("--draws", type=int, default=20, help="how many random sets are averaged")
    parser.add_argument("--bin", default="target/release/prxml")
    options = parser.parse_args()
    binary, count = options.bin, options.questions
    with (options.folder / f"{options.left}-{options.right}.csv").open() as lines:
        known = {(int(left), int(right)) for left, right in list(csv.reader(lines))[1:]}

    with tempfile.TemporaryDirectory() as scratch:
        merged, database, copy = (Path(scratch, name) for name in ("merged.xml", "merged.sqlite", "copy.sqlite"))
        prxml(binary, "merge", *(options.folder / f"{name}.xml" for name in (options.left, options.right)), "-o", merged)
        prxml(binary, "shred", merged, "-o", database)
        outcomes, about_matches = best_world(database, known)
        before = count_errors(binary, database, known)

        def removed(choices: list[int]) -> int:
            shutil.copy(database, copy)
            prxml(binary, "feedback", copy, *(f"--settle={outcomes[choice]}" for choice in choices))
            return before - count_errors(binary, copy, known)

        def removed_at_random(among: list[int]) -> float:
            draws = (random.Random(seed).sample(among, min(count, len(among))) for seed in range(options.draws))
            return statistics.mean(map(removed, draws))

        questions = json.loads(prxml(binary, "review", database, "--top", count, "--format", "json"))["questions"]
        reviewed, by_chance = removed([question["id"] for question in questions]), removed_at_random(list(outcomes))
        print(f"{before} errors at first. Settling these removes:")
        print(f"{reviewed:6}  review's first {count} questions")
        print(f"{by_chance:6.1f}  {count} random choices of all {len(outcomes)}")
        print(f"{removed_at_random(about_matches):6.1f}  {count} random choices of the {len(about_matches)} about matches")
        print(f"{removed(about_matches):6}  all of those")
    sys.exit(reviewed <= 0 or reviewed < LEAST_RATIO * by_chance)


if __name__ == "__main__":
    main()
