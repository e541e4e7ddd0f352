"""Measures what one object costs a worker, PostgreSQL and the network. Run `check` first, which builds the sample.

    python3 costs.py FOLDER PATTERN

It scans the files under FOLDER that match PATTERN, and then 2,000 objects of a few bytes for the fixed cost.
"""

import os
import sys
import time
from pathlib import Path

sys.dont_write_bytecode = True
from fleet import Files, Postgres, Worker, postgres, serving, wait_until, worker  # noqa: E402

TINY_OBJECTS = 2000


def processor_seconds(pid: int) -> float:
    """Of a process and its children, running or ended."""
    try:
        ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:15]
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except FileNotFoundError:
        return 0
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK") + sum(processor_seconds(int(child)) for child in children)


def number(database: Postgres, query: str) -> int:
    return int(database.ask("psql", "-Atc", query))


def measure(title: str, objects: dict[str, bytes], node: Worker, database: Postgres) -> None:
    server = int((database.folder / "data/postmaster.pid").read_text().split()[0])

    def counters() -> list[float]:
        searched = number(database, "select coalesce(sum(bytes), 0) from inputs")
        stored = number(database, "select pg_database_size('postgres')")
        return [processor_seconds(node.process.pid), processor_seconds(server), searched, stored, time.monotonic()]

    with serving(Files(objects)) as files:
        before = counters()
        names = list(objects)
        for start in range(0, len(names), 500):
            node.call("/inputs", [files.url(name) for name in names[start:start + 500]])
        while number(database, "select count(*) from inputs where state = 'queued'"):
            time.sleep(1)
        ours, theirs, searched, stored, wall = ((now - was) / len(objects) for was, now in zip(before, counters()))
    size = sum(map(len, objects.values()))
    print(f"{title}: {len(objects)} objects. For each: {size / len(objects):,.0f} bytes, {searched:,.0f} searched; "
          f"{len(files.replies) / len(objects):.2f} requests for {sum(files.replies) / size:.3f} times its size; "
          f"{ours * 1000:.1f} ms of the worker's processor, {theirs * 1000:.1f} ms of PostgreSQL's, "
          f"{wall * 1000:.1f} ms of time; {stored:,.0f} bytes stored", flush=True)


def main(folder: Path, pattern: str) -> None:
    real = {f"{index}{path.suffix}": path.read_bytes() for index, path in enumerate(sorted(folder.rglob(pattern)))}
    tiny = {f"{index}.txt": b"nothing here\n" for index in range(TINY_OBJECTS)}
    with postgres() as database, worker(Database=database.connection_string) as node:
        wait_until(node.is_listening, "the worker to start")
        measure("warming up", tiny | dict(list(real.items())[:20]), node, database)
        measure(pattern, real, node, database)
        measure("tiny", tiny, node, database)
        print(database.ask("psql", "-c", "select state, count(*) from inputs group by state"))
        status = Path(f"/proc/{node.process.pid}/status").read_text().splitlines()
        print(*(line for line in status if line.startswith("VmHWM")))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
