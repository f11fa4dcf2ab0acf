"""What the scripts share: ports, child processes and plain HTTP on loopback."""

import http.client
import itertools
import json
import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

ROOT = Path(__file__).resolve().parents[2]
LOOPBACK = "127.0.0.1"

T = TypeVar("T")
Command = Sequence[str | Path]

# Below the range that the system hands out by itself, so that no client takes one before its server does.
_PORTS = range(20000, 32000)
_turn = itertools.count(os.getpid() * 500)


def free_port() -> int:
    """For a program that cannot say which port it got."""
    while True:
        port = _PORTS[next(_turn) % len(_PORTS)]
        with socket.socket() as probe, suppress(OSError):
            probe.bind((LOOPBACK, port))
            return port


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


def wait_for(what: str, look: Callable[[], T | None], seconds: float = 60) -> T:
    deadline, pause = time.monotonic() + seconds, 0.005
    while not (found := look()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} seconds for {what}")
        time.sleep(pause)
        pause = min(pause * 1.3, 0.5)
    return found


def require(holds: bool, problem: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {problem}")


def run(command: Command, *, cwd: Path = ROOT, env: Mapping[str, str] | None = None) -> str:
    """Gives its standard output. `env` adds to this process's environment."""
    done = subprocess.run(
        command, cwd=cwd, env={**os.environ, **(env or {})}, stdout=subprocess.PIPE, text=True, check=False
    )
    require(done.returncode == 0, f"{' '.join(map(str, command))}\n{done.stdout}")
    return done.stdout


def build_debug_binaries() -> Path:
    """Gives the folder that they are in."""
    run(["cargo", "build", "--quiet", "--workspace", "--bins", "--locked"])
    return target_folder() / "debug"


def target_folder() -> Path:
    return Path(json.loads(run(["cargo", "metadata", "--no-deps", "--format-version", "1"]))["target_directory"])


@contextmanager
def server(command: Command, port: int, log: Path, env: Mapping[str, str], cwd: Path = ROOT) -> Iterator[None]:
    """Runs `command` until the block ends, and then ends it with its children. `env` is all that it gets."""
    require(not is_listening(port), f"port {port} is in use")
    with log.open("ab") as output:
        child = subprocess.Popen(
            command, cwd=cwd, env=env, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
        )
    try:
        wait_for(f"{command[0]} to listen", lambda: child.poll() is not None or is_listening(port))
        if child.poll() is not None:
            raise RuntimeError(f"{command[0]} did not start:\n{log.read_text()}")
        yield
    finally:
        # Asked first: some keep their children in process groups of their own.
        child.terminate()
        with suppress(subprocess.TimeoutExpired):
            child.wait(5)
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()


def request(
    port: int, method: str, path: str, body: str | None = None, headers: Mapping[str, str] | None = None
) -> tuple[int, str]:
    connection = http.client.HTTPConnection(LOOPBACK, port, timeout=300)
    try:
        connection.request(method, path, body and body.encode(), dict(headers or {}))
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()
