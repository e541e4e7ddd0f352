"""Starts the parts of a fleet on this machine alone, and stops them: PostgreSQL, a file server and workers."""

import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
import threading
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

SIGNATURE = "never-to-be-told"
PROGRAM = Path(__file__).parent / "bin/Release/net10.0/FleetScanner.dll"
WITHOUT_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def wait_until(condition: Callable[[], object], what: str, seconds: float = 180) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.2)


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@dataclass
class Postgres:
    programs: Path
    folder: Path

    @property
    def connection_string(self) -> str:
        return f"Host={self.folder};Username=postgres;Database=postgres"

    def run(self, program: str, *arguments: str) -> str:
        # PostgreSQL refuses to run as root.
        user = "postgres" if os.geteuid() == 0 else None
        command = [self.programs / program, *arguments]
        return subprocess.run(command, cwd=self.folder, user=user, check=True, stdout=subprocess.PIPE, text=True).stdout

    def ask(self, program: str, *arguments: str) -> str:
        return self.run(program, "-h", str(self.folder), "-U", "postgres", *arguments)


@contextmanager
def postgres() -> Iterator[Postgres]:
    """A new server without passwords. It has no port, but a socket in a folder that other users cannot enter."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin/initdb")).parent
    with tempfile.TemporaryDirectory() as folder:
        if os.geteuid() == 0:
            shutil.chown(folder, "postgres")
        server = Postgres(programs, Path(folder))
        server.run("initdb", "-D", "data", "-U", "postgres", "--auth=trust", "--encoding=UTF8", "--no-locale")
        try:
            server.run("pg_ctl", "start", "-D", "data", "-l", "log", "-o", f"-k {folder} -c listen_addresses=''")
            yield server
        finally:
            server.run("pg_ctl", "stop", "-D", "data", "-m", "fast")


@dataclass
class Files:
    """Objects by name. `before` hears of each request, may hold it up, and may give a status to answer with."""

    objects: dict[str, bytes]
    before: Callable[[str], int | None] = lambda name: None
    port: int = 0
    replies: list[int] = field(default_factory=list)  # the length of each

    def url(self, name: str) -> str:
        return f"http://127.0.0.1:{self.port}/{name}?signature={SIGNATURE}"


@contextmanager
def serving(files: Files) -> Iterator[Files]:
    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def handle(self) -> None:
            with suppress(ConnectionError):  # a worker has been killed
                super().handle()

        def do_GET(self) -> None:
            name, _, query = self.path[1:].partition("?")
            refusal = files.before(name) if query == f"signature={SIGNATURE}" else 403
            if refusal or name not in files.objects:
                return self.reply(refusal or 404, {"Retry-After": "0"}, b"")
            content = files.objects[name]
            asked = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
            if not asked:
                return self.reply(200, {}, content)
            first, last = int(asked[1]), min(int(asked[2]), len(content) - 1)
            headers = {"ETag": '"1"', "Content-Range": f"bytes {first}-{last}/{len(content)}"}
            self.reply(206, headers, content[first:last + 1])

        def reply(self, status: int, headers: dict[str, str], body: bytes) -> None:
            files.replies.append(len(body))
            self.send_response(status)
            for header, value in (headers | {"Content-Length": str(len(body))}).items():
                self.send_header(header, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        files.port = server.server_port
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield files
        finally:
            server.shutdown()


@dataclass
class Worker:
    process: subprocess.Popen[bytes]
    port: int
    log: Path

    def fetch(self, path: str, body: object = None) -> bytes:
        data = None if body is None else json.dumps(body).encode()
        headers = {"Content-Type": "application/json"}
        with WITHOUT_PROXY.open(urllib.request.Request(f"http://127.0.0.1:{self.port}{path}", data, headers)) as reply:
            return bytes(reply.read())

    def call(self, path: str, body: object = None) -> Any:
        return json.loads(self.fetch(path, body))

    def inputs(self) -> list[dict[str, Any]]:
        inputs: list[dict[str, Any]] = []
        while page := self.call("/inputs?after=" + (inputs[-1]["id"] if inputs else "")):
            inputs += page
        return inputs

    def count_queued(self) -> int:
        return sum(item["summary"]["state"] == "queued" for item in self.inputs())

    def is_listening(self) -> bool:
        if self.process.poll() is not None:
            raise RuntimeError(f"a worker has ended:\n{self.log.read_text()}")
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@contextmanager
def worker(**settings: object) -> Iterator[Worker]:
    """It is not waited for, so that several can start together."""
    port = free_port()
    options = [f"--{name}={value}" for name, value in (settings | {"Port": port}).items()]
    with tempfile.NamedTemporaryFile() as log:
        environment = os.environ | {"no_proxy": "127.0.0.1"}
        process = subprocess.Popen(["dotnet", PROGRAM, *options], stdout=log, stderr=log, env=environment)
        try:
            yield Worker(process, port, Path(log.name))
        finally:
            process.kill()
            process.wait()
