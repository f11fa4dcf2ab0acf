"""Runs the black-box suite through SAM's gateway, to the real binaries under AWS's runtime emulator.

Each test is a process, which asks for its gateway at the address in ANAGRAFE_TEST_GATEWAYS.
The other side of this is tests/blackbox/support/gateway.rs.
"""

import argparse
import json
import logging
import os
import socketserver
import subprocess
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from common import LOOPBACK, ROOT, require, run, target_folder
from sam_gateway import Gateway, Template

# How a test's process says that it needs more than HTTP.
STAYS_OUT = 77
TEST_SECONDS = 300


@dataclass
class Outcome:
    verdict: str
    invocations: int
    output: str


class Desk(socketserver.TCPServer):
    """Hands out the gateways of one test, and ends them with it."""

    def __init__(self, template: Template, binaries: Path, logs: Path) -> None:
        super().__init__((LOOPBACK, 0), Order)
        self.template, self.binaries, self.logs = template, binaries, logs
        self.gateways: list[Gateway] = []
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def server_close(self) -> None:
        self.shutdown()
        super().server_close()
        for gateway in self.gateways:
            gateway.close()


class Order(socketserver.StreamRequestHandler):
    server: Desk

    def handle(self) -> None:
        desk, endpoint = self.server, self.rfile.readline().decode().strip()
        log = desk.logs / f"{len(desk.gateways)}.log"
        log.touch()
        desk.gateways.append(Gateway(desk.template, desk.binaries, endpoint, log))
        self.wfile.write(json.dumps({"url": desk.gateways[-1].url, "log": str(log)}).encode())


def build_suite() -> str:
    """Builds the functions too, and gives the tests' executable."""
    targets = ["--workspace", "--bins", "--test=blackbox"]
    lines = run(["cargo", "build", "--quiet", "--locked", "--message-format=json-render-diagnostics", *targets])
    artifacts = (json.loads(line) for line in lines.splitlines())
    return next(
        str(it["executable"]) for it in artifacts if it.get("executable") and it["target"]["name"] == "blackbox"
    )


def list_tests(suite: str, filters: list[str]) -> list[str]:
    def listed(*options: str) -> set[str]:
        lines = run([suite, "--list", "--format=terse", *options, *filters]).splitlines()
        return {line.removesuffix(": test") for line in lines}

    return sorted(listed() - listed("--ignored"))


def run_test(suite: str, name: str, template: Template, binaries: Path) -> Outcome:
    with tempfile.TemporaryDirectory() as logs, Desk(template, binaries, Path(logs)) as desk:
        env = os.environ | {"ANAGRAFE_TEST_GATEWAYS": f"{LOOPBACK}:{desk.server_address[1]}"}
        try:
            done = subprocess.run(
                [suite, "--exact", name],
                cwd=ROOT / "tests",
                env=env,
                capture_output=True,
                text=True,
                timeout=TEST_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            return Outcome("FAILED", 0, f"it took over {TEST_SECONDS} seconds")
        invocations = sum(gateway.invocations for gateway in desk.gateways)
        logged = "".join(line for log in Path(logs).iterdir() for line in log.open() if "RequestId" not in line)
        verdicts = {0: "passed" if invocations else "made no request", STAYS_OUT: "stayed out"}
        return Outcome(verdicts.get(done.returncode, "FAILED"), invocations, done.stdout + done.stderr + logged)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("filters", nargs="*", help="run only the tests whose names contain one of these")
    parser.add_argument("--skip", nargs="+", default=[], help="leave out the tests whose names contain one of these")
    options = parser.parse_args()
    filters = [*options.filters, *(f"--skip={name}" for name in options.skip)]
    # SAM and its web server remark on every request.
    logging.disable(logging.WARNING)

    suite, binaries, template = build_suite(), target_folder() / "debug", Template()
    names, started = list_tests(suite, filters), time.monotonic()
    verdicts: Counter[str] = Counter()
    invocations = 0
    with ThreadPoolExecutor((os.cpu_count() or 1) + 1) as pool:
        outcomes = pool.map(lambda name: run_test(suite, name, template, binaries), names)
        for name, outcome in zip(names, outcomes, strict=True):
            print(f"{name} ... {outcome.verdict}")
            if outcome.verdict == "FAILED":
                print(outcome.output)
            verdicts[outcome.verdict] += 1
            invocations += outcome.invocations

    counts = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
    print(f"\n{counts}; {invocations} invocations in {time.monotonic() - started:.0f} s")
    require(not verdicts["FAILED"], "tests failed through the gateway")
    require(verdicts["passed"] > 0, "no test went through the gateway")


if __name__ == "__main__":
    main()
