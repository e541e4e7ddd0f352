#!/usr/bin/env python3
"""Reads 10,000 and 100,000 real files from ext4 in a compressed qcow2, and compares their hashes with the folder's.

Usage: machine_image.py FOLDER [ARCHIVES]. It makes the images in FOLDER unless they are there, and measures the
executable ARCHIVES if one is given. It needs e2fsprogs, qemu-utils and GNU time.
"""

import hashlib
import json
import os
import random
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path("/usr")
COUNTS = (10_000, 100_000)
LARGEST_FILE = 4 << 20
BLOCK = 4096


def real_files() -> Iterator[Path]:
    """Whole folders in a seeded order, so that a tenth of the files is about a tenth of the folders and bytes."""
    folders = sorted((folder, sorted(names)) for folder, _, names in os.walk(SOURCE))
    random.Random(1).shuffle(folders)
    for folder, names in folders:
        for path in (Path(folder, name) for name in names):
            if path.is_file() and not path.is_symlink() and path.stat().st_size <= LARGEST_FILE:
                yield path


def make(tree: Path, image: Path, count: int) -> None:
    size = 256 << 20
    for _, path in zip(range(count), real_files()):
        copy = tree / path.relative_to(SOURCE)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
        size += copy.stat().st_size + 2 * BLOCK
    raw = image.with_suffix(".raw")
    subprocess.run(["mke2fs", "-q", "-t", "ext4", "-b", str(BLOCK), "-N", str(2 * count), "-d", tree, raw,
                    str(size // BLOCK)], check=True)
    subprocess.run(["qemu-img", "convert", "-c", "-f", "raw", "-O", "qcow2", raw, image], check=True)
    raw.unlink()


def measure(archives: str, tree: Path, image: Path) -> None:
    listing = image.with_suffix(".jsonl")
    start = time.monotonic()
    with listing.open("wb") as output:
        # GNU time measures from a small process. A child of this one would start with its peak memory.
        command = ["/usr/bin/time", "-f", "%U s of CPU, %M KiB", archives, "list", "--hash", "--json", str(image)]
        done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True, check=True)
    seconds = time.monotonic() - start
    rows = [json.loads(line) for line in listing.read_text().splitlines()]
    found = {row["path"][-1]: row["sha256"] for row in rows if row.get("kind") == "file"}
    expected = {str(path.relative_to(tree)): hashlib.sha256(path.read_bytes()).hexdigest()
                for path in tree.rglob("*") if path.is_file()}
    verdict = "the same hashes" if found == expected else "OTHER HASHES"
    print(f"{image.name}: {len(found)} files, {verdict}, {seconds:.1f} s, {done.stderr.splitlines()[-1]}")


def main(folder: Path, archives: str | None) -> None:
    for count in COUNTS:
        tree, image = folder / f"files-{count}", folder / f"files-{count}.qcow2"
        if not image.exists():
            make(tree, image, count)
        if archives:
            measure(archives, tree, image)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2] if len(sys.argv) > 2 else None)
