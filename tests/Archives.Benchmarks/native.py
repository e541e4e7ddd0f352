#!/usr/bin/env python3
"""Compares the tool with native ones, as whole processes. Needs (Debian): libarchive-tools 7zip isal lbzip2 ugrep ripgrep pigz zip xz-utils zstd lz4 xorriso time."""

import argparse
import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

sys.dont_write_bytecode = True
import workloads


@dataclass
class Race:
    label: str
    file: str
    threads: int
    peer: str
    ours: str = "scan --quiet"


KEYS = r"AKIA[0-9A-Z]{16}|ghp_[0-9A-Za-z]{36}|xox[bp]-[0-9A-Za-z-]{10,}|-----BEGIN.RSA.PRIVATE|[Pp]assword\s*=\s*\S{8,}"
GREP = f"grep -c {KEYS}"
RACES = [
    Race("tar.gz", "five.tar.gz", 1, "bsdtar -xOf"),
    Race("tar.gz", "five.tar.gz", 1, "igzip -dc"),
    Race("tar.gz", "five.tar.gz", 2, "igzip -dc"),
    Race("zip", "five.zip", 1, "bsdtar -xOf"),
    Race("zip", "five.zip", 2, "bsdtar -xOf"),
    Race("zip", "five.zip", 2, "7zz t"),
    Race("zips in a tar.gz", "jars.tar.gz", 1, "ugrep -z --zmax=2 -J1 -U -c -F absent-text"),
    Race("tar.bz2", "one.tar.bz2", 1, "lbzip2 -n1 -dc"),
    Race("tar.bz2", "one.tar.bz2", 2, "lbzip2 -n2 -dc"),
    Race("DMG, zlib", "five-zlib.dmg", 2, "7zz t"),
    Race("DMG, bzip2", "one-bzip2.dmg", 2, "7zz t"),
    Race("tar.xz", "one.tar.xz", 1, "xz -dc"),
    Race("tar.zst", "five.tar.zst", 2, "zstd -dc"),
    Race("tar.lz4", "five.tar.lz4", 2, "lz4 -dc"),
    Race("tar", "five.tar", 2, "bsdtar -xOf"),
    Race("7z", "one.7z", 2, "7zz t"),
    Race("zip with AES", "text-aes.zip", 2, "7zz t -psecret", "scan --quiet --password secret"),
    Race("a small zip", "small.zip", 2, "bsdtar -xOf"),
    Race("grep in a tar.gz", "five.tar.gz", 2, f"rg -z -a -c {KEYS}", GREP),
    Race("grep in a zip", "five.zip", 2, f"ugrep -z -U -c -e {KEYS}", GREP),
    Race("grep in a folder", "one", 2, f"rg -uuu -c {KEYS}", GREP),
]


def measure(command: list[str], accepted: tuple[int, ...] = (0,)) -> tuple[float, int]:
    """Seconds and peak megabytes. A run that fails has no time."""
    started = time.perf_counter()
    output = subprocess.PIPE if command[0] == "ugrep" else subprocess.DEVNULL  # ugrep stops early if nobody reads
    done = subprocess.run(["/usr/bin/time", "-f", "%M", *command], stdout=output, stderr=subprocess.PIPE, text=True)
    elapsed = time.perf_counter() - started
    if done.returncode not in accepted:
        raise SystemExit(f"{' '.join(command)} failed: {done.stderr}")
    return elapsed, int(done.stderr.split()[-1]) // 1024


def compare(tool: str, work: Path, rounds: int) -> list[tuple[str, float]]:
    bars = []
    print("| Workload | Threads | Peer | Peer's time / ours | Our peak memory |\n|---|---|---|---|---|")
    for race in RACES:
        ratios, peak, peer = [], 0, race.peer.split()
        for _ in range(rounds):
            ours, memory = measure([tool, *race.ours.split(), "--threads", str(race.threads), str(work / race.file)], accepted=(0, 1) if race.ours == GREP else (0,))
            ratios.append(measure([*peer, str(work / race.file)], accepted=(0, 1) if peer[0] in ("ugrep", "rg") else (0,))[0] / ours)
            peak = max(peak, memory)
        ratio = statistics.median(ratios)
        print(f"| {race.label} | {race.threads} | {peer[0]} | {ratio:.2f} | {peak} MB |", flush=True)
        bars.append((f"{race.label}, {race.threads} thread{'s' * (race.threads > 1)}, against {peer[0]}", ratio))
    return bars


def compare_large(tool: str, work: Path, rounds: int) -> None:
    scan = [tool, "scan", "--quiet", "--threads", "1", "--max-buffer", "64M"]
    print("| The image inside | Time / (outer layer + bare image) | Peak memory |\n|---|---|---|")
    for outer in ("large.zip", "large.tar.gz"):
        ratios, peak = [], 0
        for _ in range(rounds):
            # At depth 1 the image is read as a plain file, which is reported.
            apart = measure([*scan, "--max-depth", "1", str(work / outer)], accepted=(1,))[0] + measure([*scan, str(work / "large.dmg")])[0]
            nested, memory = measure([*scan, str(work / outer)])
            ratios.append(nested / apart)
            peak = max(peak, memory)
        print(f"| {outer.removeprefix('large.')} | {statistics.median(ratios):.2f} | {peak} MB |", flush=True)


def chart(bars: list[tuple[str, float]]) -> str:
    left, row = 290, 24
    unit, height = 400 / max(ratio for _, ratio in bars), row * len(bars) + 40
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="740" height="{height}" font-family="sans-serif" font-size="13">',
             '<rect width="100%" height="100%" fill="white"/>']
    for number, (label, ratio) in enumerate(bars):
        y = 10 + number * row
        parts += [f'<text x="{left - 8}" y="{y + 14}" text-anchor="end">{label}</text>',
                  f'<rect x="{left}" y="{y}" width="{ratio * unit:.0f}" height="18" fill="{"#2f6f9f" if ratio >= 1 else "#a9b4bd"}"/>',
                  f'<text x="{left + max(ratio, 1) * unit + 6:.0f}" y="{y + 14}">{ratio:.1f}×</text>']
    parts += [f'<path d="M{left + unit:.0f} 4V{height - 24}" stroke="black" stroke-dasharray="3"/>',
              f'<text x="{left + unit:.0f}" y="{height - 8}" text-anchor="middle">as fast as the peer</text>', "</svg>\n"]
    return "\n".join(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", help="the installed archives executable")
    parser.add_argument("--work", type=Path, default=Path("artifacts/workloads"), help="where the workloads are built, once")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--chart", type=Path, help="write the ratios as an SVG")
    parser.add_argument("--large", action="store_true", help="measure a 2 GB image inside other archives instead; takes 9 GB of disk")
    options = parser.parse_args()

    tool, work = os.path.abspath(options.tool), options.work
    for build in [workloads.build_common] + [workloads.build_large] * options.large:
        if not (built := work / f"{build.__name__}.done").exists():
            work.mkdir(parents=True, exist_ok=True)
            build(work)
            built.touch()
    if options.large:
        compare_large(tool, work, options.rounds)
    elif (bars := compare(tool, work, options.rounds)) and options.chart:
        options.chart.write_text(chart(bars), encoding="utf-8")


if __name__ == "__main__":
    main()
