"""Has two workers scan 200 archives, kills one midway, and checks what is stored. `check` runs it."""

import io
import random
import signal
import sys
import tarfile
import threading
import zipfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

from fleet import SIGNATURE, Files, Postgres, Worker, free_port, postgres, serving, wait_until, worker

ARCHIVES = 200
JOBS = 2  # in each worker
ATTEMPTS = 3

# Now and then a worker dies with the lock under which Hangfire starts retries. This makes that the rule.
LEAVE_A_LOCK = """insert into hangfire.lock (resource, acquired) values ('hangfire:locks:schedulepoller', now())
                  on conflict do nothing"""
outcomes: list[bool] = []


def expect(claim: str, actual: object, expected: object = True) -> None:
    outcomes.append(actual == expected)
    print(f"ok: {claim}" if actual == expected else f"FAILED: {claim}\n  {actual}\n  is not\n  {expected}", flush=True)


def archive(number: int) -> bytes:
    """A tar.gz with a zip, which has a key in line `number + 1`. Most take several range requests."""
    jar = io.BytesIO()
    with zipfile.ZipFile(jar, "w", zipfile.ZIP_DEFLATED) as inner:
        inner.writestr("app.conf", "\n" * number + f"key = AKIA{number:016}\n")
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz", compresslevel=1) as outer:
        for name, content in ("app.jar", jar.getvalue()), ("noise", random.Random(number).randbytes(number * 5000)):
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            outer.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


def short(path: str) -> str:
    return path.split("/", 3)[3]


def states(node: Worker) -> dict[str, str]:
    return {short(item["name"]): item["summary"]["state"] for item in node.inputs()}


def findings(node: Worker) -> Counter[tuple[str, int]]:
    found = (finding for item in node.inputs() for finding in node.call(f"/inputs/{item['id']}/findings"))
    return Counter((short(finding["path"]), finding["line"]) for finding in found)


def listening_addresses(node: Worker) -> set[str]:
    """In the kernel's spelling, where 0100007F is 127.0.0.1."""
    sockets = {str(link.readlink()) for link in Path(f"/proc/{node.process.pid}/fd").iterdir() if link.exists()}
    rows = [line.split() for table in Path("/proc/net").glob("tcp*") for line in table.read_text().splitlines()[1:]]
    return {row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets}


class Troubles:
    """What the file server does besides serving."""

    def __init__(self) -> None:
        self.held: set[str] = set()
        self.release = threading.Event()
        self.twins = threading.Barrier(2)
        self.have_twins_met = False

    def __call__(self, name: str) -> int | None:
        if name == "twice.tgz":
            self.twins.wait(timeout=60)
            self.have_twins_met = True
        elif name[0].isdigit() and int(name.split(".")[0]) >= ARCHIVES // 2 and not self.release.is_set():
            self.held.add(name)
            self.release.wait()
        return 503 if name == "busy.tgz" else None


def check_fleet(database: Postgres, files: Files, troubles: Troubles, stack: ExitStack) -> None:
    settings = {"Database": database.connection_string, "Jobs": JOBS, "RetrySeconds": 1, "LeaseSeconds": 5}
    doomed, survivor = (stack.enter_context(worker(**settings)) for _ in range(2))
    wait_until(lambda: doomed.is_listening() and survivor.is_listening(), "the workers to start")
    names = [f"{number}.tgz" for number in range(ARCHIVES)]
    survivor.call("/inputs", [files.url(name) for name in ["twice.tgz", "twice.tgz", *names]])
    survivor.call("/inputs", [files.url(name) for name in ["cut.tgz", "absent.tgz", "busy.tgz"]])

    wait_until(lambda: len(troubles.held) >= 2 * JOBS, "both workers to be in the middle of their jobs")
    doomed.process.kill()
    database.ask("psql", "-c", LEAVE_A_LOCK)
    troubles.release.set()
    wait_until(lambda: survivor.count_queued() == 0, "every input to end")

    planted = {(f"{name}!app.jar!app.conf", line): 1 for line, name in enumerate(names, 1)}
    planted |= {("twice.tgz!app.jar!app.conf", 1): 1, ("cut.tgz!app.jar!app.conf", 31): 1}
    ends = {"twice.tgz": "complete", "cut.tgz": "incomplete", "absent.tgz": "failed", "busy.tgz": "failed"}
    inputs = {short(item["name"]): item for item in survivor.inputs()}
    expect("every planted key is found once", findings(survivor), planted)
    expect("every input is accounted for", states(survivor), dict.fromkeys(names, "complete") | ends)
    expect("the killed worker's jobs were run again", sum(inputs[name]["attempts"] == 2 for name in names), JOBS)
    expect("one input was scanned twice at once", troubles.have_twins_met)
    for name, status in ("absent.tgz", "404"), ("busy.tgz", "503"):
        expect(f"{name} failed with its reason", status in inputs[name]["summary"]["problems"][0])
        expect(f"{name} was tried {ATTEMPTS} times", inputs[name]["attempts"], ATTEMPTS)

    survivor.call("/inputs", [files.url(names[0])])
    wait_until(lambda: survivor.count_queued() == 0, "the second scan to end")
    expect("a second scan replaces the findings", findings(survivor), planted)
    told = doomed.log.read_text() + survivor.log.read_text() + database.ask("pg_dump", "postgres")
    expect("logs and database have names, and no signature", ("absent" in told, SIGNATURE in told), (True, False))


def check_single_process(files: Files, stack: ExitStack) -> None:
    # Each of these two settings would make a usual ASP.NET program listen elsewhere too.
    elsewhere = {name: f"http://127.0.0.2:{free_port()}" for name in ("urls", "Kestrel:Endpoints:Other:Url")}
    alone = stack.enter_context(worker(**elsewhere))
    wait_until(alone.is_listening, "the worker to start")
    alone.call("/inputs", [files.url("7.tgz")] * 2)
    wait_until(lambda: alone.count_queued() == 0, "the input to end")

    expect("it works without a database", findings(alone), {("7.tgz!app.jar!app.conf", 8): 1})
    expect("the dashboard is served", b"Hangfire" in alone.fetch("/hangfire"))
    expect("it listens on the loopback address alone", listening_addresses(alone), {f"0100007F:{alone.port:04X}"})


def main() -> int:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    objects = {f"{number}.tgz": archive(number) for number in range(ARCHIVES)}
    objects |= {"twice.tgz": archive(0), "cut.tgz": archive(30)[:-1000]}
    troubles = Troubles()
    with ExitStack() as stack:
        database = stack.enter_context(postgres())
        files = stack.enter_context(serving(Files(objects, troubles)))
        stack.callback(troubles.release.set)
        check_fleet(database, files, troubles, stack)
        check_single_process(files, stack)
    print(f"fleet: {outcomes.count(True)} passed, {outcomes.count(False)} failed")
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
