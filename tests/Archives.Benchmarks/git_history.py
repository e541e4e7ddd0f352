"""Makes a git pack of about 100,000 objects, and times a scan of it beside `git index-pack`.

    python3 git_history.py FOLDER [ARCHIVES]

The history edits the .NET SDK's XML documentation, in pieces of the size of source files. Each commit changes a few
lines in a few of them, and some files change far more often than others.
"""

import os
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

sys.dont_write_bytecode = True
from workloads import MIB, pieces, shell  # noqa: E402

COMMITS = 10_500
ROUNDS = 11


def data(content: bytes) -> bytes:
    return b"data %d\n%s\n" % (len(content), content)


def history() -> Iterator[bytes]:
    """The commands for `git fast-import`."""
    rng = random.Random(1)
    files = [piece.splitlines(keepends=True) for piece in pieces("*.xml", 40 * MIB, 30_000)]
    paths = [b"src/part%d/unit%d/file%d.xml" % (n % 12, n % 11, n) for n in range(len(files))]
    changed = list(range(len(files)))
    for commit in range(COMMITS):
        yield b"commit refs/heads/main\ncommitter A <a@example.com> %d +0000\n" % (1_700_000_000 + commit * 3600)
        yield data(b"Change %d\n\n%s" % (commit, rng.choice(rng.choice(files))))
        for number in changed:
            lines = files[number]
            for _ in range(rng.randint(1, 4)):
                at, other = rng.randrange(len(lines)), rng.choice(files)
                start = rng.randrange(len(other))
                lines[at:at + rng.randint(0, 4)] = other[start:start + rng.randint(1, 6)]
            yield b"M 100644 inline %s\n%s" % (paths[number], data(b"".join(lines)))
        changed = [int(len(files) * rng.random() ** 3) for _ in range(rng.randint(1, 4))]


def build(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    shell("git init -q --bare repo", folder)
    with subprocess.Popen(["git", "-C", folder / "repo", "fast-import", "--quiet"], stdin=subprocess.PIPE) as git:
        assert git.stdin
        git.stdin.writelines(history())
    shell("git -C repo repack -adfq; cp repo/objects/pack/*.pack history.pack; git -C repo count-objects -v", folder)


def measure(command: list[str]) -> tuple[float, float, int]:
    """Wall time, processor time and peak memory in MB."""
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 // 1_000_000


def main(folder: Path, archives: str = "archives") -> None:
    pack = folder / "history.pack"
    if not pack.exists():
        build(folder)
    commands = (["git", "index-pack", str(pack)], [archives, "scan", str(pack)])
    rounds = [[measure(command) for command in commands] for _ in range(ROUNDS)]
    for command, runs in zip(commands, zip(*rounds)):
        wall, processor, memory = map(statistics.median, zip(*runs))
        print(f"{' '.join(command[:2])}: {wall:.2f} s, {processor:.2f} s of processor, {memory} MB")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
