#!/usr/bin/env python3
"""Load many pages of hOCR, and time `prxml search` with its index beside the same search without.

    benches/search.py FOLDER [--pages 1200]

FOLDER holds Tesseract's hOCR, as .hocr.gz. Its pages are repeated, each round with the letters permuted,
so that a word of the first round is rare. Run `cargo build --release` first.
"""

import argparse
import gzip
import json
import os
import random
import re
import statistics
import string
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

MEGABYTE = 1_000_000


def read_pages(folder: Path) -> list[str]:
    return [gzip.decompress(path.read_bytes()).decode() for path in sorted(folder.glob("*.hocr.gz"))]


def permuted(page: str, round_: int) -> str:
    """The page with other letters in its text, but not in its markup or its references."""
    letters = "".join(random.Random(round_).sample(string.ascii_lowercase, 26))
    table = str.maketrans(string.ascii_letters, letters + letters.upper())
    parts = re.split(r"(<[^>]*>|&[^;]*;)", page)
    parts[::2] = [text.translate(table) for text in parts[::2]]
    return "".join(parts)


def write_pages(originals: list[str], count: int, folder: Path) -> int:
    """Gives the bytes written."""
    folder.mkdir()
    total = 0
    for number in range(count):
        round_, index = divmod(number, len(originals))
        page = permuted(originals[index], round_) if round_ else originals[index]
        total += (folder / f"{number:05}.hocr").write_bytes(page.encode())
    return total


def rare_words(originals: list[str], count: int) -> list[str]:
    """Words of six to nine letters that the engine read once, and was fairly sure of."""
    words = Counter(word for page in originals for word in re.findall(r"x_wconf [89]\d'>([a-z]{6,9})\s*<", page))
    return random.Random(1).sample(sorted(word for word, times in words.items() if times == 1), count)


def run(*command: str | Path) -> tuple[float, int, bytes]:
    """Seconds, peak bytes and output."""
    with tempfile.TemporaryFile() as out:
        started = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=out).pid, 0)
        seconds = time.perf_counter() - started
        if status != 0:
            raise SystemExit(f"{' '.join(map(str, command))} failed")
        out.seek(0)
        return seconds, usage.ru_maxrss * 1024, out.read()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pages", type=int, default=1200)
    parser.add_argument("--words", type=int, default=3)
    parser.add_argument("--bin", default="target/release/prxml")
    options = parser.parse_args()
    originals = read_pages(options.folder)
    with tempfile.TemporaryDirectory() as scratch:
        pages, database = Path(scratch, "pages"), Path(scratch, "pages.sqlite")
        size = write_pages(originals, options.pages, pages)
        seconds, peak, _ = run(options.bin, "shred", pages, "--as", "ocr", "-o", database)
        print(f"{options.pages} pages, {size / MEGABYTE:.0f} MB: loaded in {seconds:.1f} s and {peak / MEGABYTE:.0f} MB, ", end="")
        print(f"to {database.stat().st_size / size:.2f} times their size\n")
        print("| word | errors | hits | index | scan | scan ÷ index |\n|---|---|---|---|---|---|")
        for errors in "01":
            for word in rare_words(originals, options.words):
                search = [options.bin, "search", database, word, "--errors", errors, "--format", "json"]
                indexed = [run(*search) for _ in range(5)]
                quick = statistics.median(seconds for seconds, _, _ in indexed)
                slow, _, scanned = run(*search, "--scan")
                if scanned != indexed[0][2]:
                    raise SystemExit(f"the index and the scan disagree on {word}")
                hits = len(json.loads(scanned)["hits"])
                print(f"| {word} | {errors} | {hits} | {quick:.3f} s | {slow:.1f} s | {slow / quick:.0f} |", flush=True)


if __name__ == "__main__":
    main()
