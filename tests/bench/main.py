"""Measures Anagrafe beside its peers, on loopback, and prints Markdown. Linux only."""

import argparse
import asyncio
import os
import platform
import tempfile
from pathlib import Path

import bill
import cold
import grants
import overload
import rates
import scale
import transfer
import usage
from processes import run
from setting import CACHE, NODE_PROGRAM, ROOT, Setting, say
from wire import BenchError


async def costs(setting: Setting) -> None:
    bill.work_out(await usage.measure(setting))


SECTIONS = {
    "cold": cold.measure,
    "costs": costs,
    "rates": rates.measure,
    "grants": grants.measure,
    "transfer": transfer.measure,
    "scale": scale.measure,
    "overload": overload.measure,
}


def machine() -> str:
    facts = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
    model = next((value.strip() for name, _, value in facts if name.strip() == "model name"), platform.machine())
    return (
        f"{os.cpu_count()} cores of {model}, load {os.getloadavg()[0]:.1f}. "
        f"Node {run([NODE_PROGRAM, '--version']).strip()}, Python {platform.python_version()}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="tests/bench/run", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"some of {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="take a fifth of the samples")
    parser.add_argument("--no-build", action="store_true", help="measure the binaries that are there")
    parser.add_argument("--debug", action="store_true", help="use debug builds, to work on the benchmark itself")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"there is no section {', '.join(sorted(unknown))}")

    # Not the system's temporary folder, which may be in memory: writes must reach a disk.
    with tempfile.TemporaryDirectory(prefix="run-", dir=CACHE) as scratch:
        target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
        setting = Setting(target, options.debug, options.quick, Path(scratch))
        if not options.no_build:
            setting.build()
        print(f"# Benchmark\n\n{machine()}{' DEBUG BUILDS: the times mean nothing.' * options.debug}")
        for name in options.sections or SECTIONS:
            say(f"Measuring {name}")
            asyncio.run(SECTIONS[name](setting))


if __name__ == "__main__":
    try:
        main()
    except (BenchError, FileNotFoundError) as error:
        raise SystemExit(f"The benchmark failed: {error}") from None
