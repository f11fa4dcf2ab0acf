"""A function's real binary under AWS's runtime emulator, which ships inside the SAM CLI."""

import platform
import queue
import threading
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

import samcli

from common import LOOPBACK, free_port, request, server

PROCESSOR = {"aarch64": "arm64"}.get(platform.machine(), platform.machine())
EMULATOR = Path(samcli.__file__).parent / "local" / "rapid" / f"aws-lambda-rie-{PROCESSOR}"
# Enough for racing requests to meet in the table, and few enough for a small machine.
MAX_INSTANCES = 4


class Instances:
    """Like Lambda, it gives an instance one event at a time, and starts another when all are busy."""

    def __init__(self, binary: Path, environment: Mapping[str, str], log: Path) -> None:
        self._binary, self._environment, self._log = binary, environment, log
        self._running = ExitStack()
        self._lock = threading.Lock()
        # The port of each idle instance, over a None for each that is not started yet.
        self._idle: queue.LifoQueue[int | None] = queue.LifoQueue()
        for _ in range(MAX_INSTANCES):
            self._idle.put(None)

    def invoke(self, event: str) -> str:
        port = self._idle.get()
        try:
            port = port or self._start()
            return request(port, "POST", "/2015-03-31/functions/function/invocations", event)[1]
        finally:
            self._idle.put(port)

    def _start(self) -> int:
        port = free_port()
        # Without both addresses, the emulator listens on every interface.
        command: list[str | Path] = [
            EMULATOR,
            f"--runtime-interface-emulator-address={LOOPBACK}:{port}",
            f"--runtime-api-address={LOOPBACK}:{free_port()}",
            "--log-level=error",
            self._binary,
        ]
        with self._lock:
            self._running.enter_context(server(command, port, self._log, self._environment, self._log.parent))
        return port

    def close(self) -> None:
        with self._lock:
            self._running.close()
