"""What every section works with: the binaries, and folders of users."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

from population import SMALL, Population
from processes import Server, run, server
from wire import BenchError

BENCH = Path(__file__).resolve().parent
ROOT = BENCH.parents[1]
CACHE = BENCH / ".cache"
NODE_PROGRAM = shutil.which("node") or "node"
FUNCTIONS = sorted(folder.name for folder in (ROOT / "functions").iterdir())


def say(progress: str) -> None:
    print(progress, file=sys.stderr)


@dataclass(frozen=True)
class Setting:
    target: Path
    debug: bool
    quick: bool
    scratch: Path

    def build(self) -> None:
        functions = [f"--bin={name}" for name in FUNCTIONS]
        tools = ["cargo", "build", "--locked", "--release", "--package=anagrafe", "--package=bare-hash"]
        # The functions as `sam build` makes them.
        release = [tools, ["cargo", "lambda", "build", "--locked", "--release", *functions]]
        for command in [["cargo", "build", "--locked", "--workspace"]] if self.debug else release:
            if subprocess.run(command, cwd=ROOT, stdout=sys.stderr, check=False).returncode != 0:
                raise BenchError(f"{' '.join(command)} failed")

    def tool(self, name: str) -> Path:
        return self.target / ("debug" if self.debug else "release") / name

    def function(self, name: str) -> Path:
        return self.tool(name) if self.debug else self.target / "lambda" / name / "bootstrap"

    def times(self, in_full: int) -> int:
        return max(1, in_full // 5) if self.quick else in_full

    def folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def data(self, population: Population) -> Path:
        """A fresh copy of a data folder that is imported only once."""
        kept = CACHE / f"users-and-holders-{population.users}-{population.organizations}"
        if not kept.exists():
            say(f"Importing {population}")
            folder = self.folder()
            run([self.tool("anagrafe"), "import", population.export_to(folder / "users"), "--data", folder / "data"])
            (folder / "data").rename(kept)
        copy = Path(shutil.copytree(kept, self.folder() / "data"))
        # Or the copy would reach the disk in the middle of a measurement.
        os.sync()
        return copy

    def anagrafe(self, subcommand: str, data: Path) -> AbstractContextManager[Server]:
        return server([self.tool("anagrafe"), subcommand, "--port={port}", "--data", data], {}, self.scratch)

    @contextmanager
    def served_from_memory(self) -> Iterator[Server]:
        """With the table's file in memory, where a write waits for no disk."""
        with (
            tempfile.TemporaryDirectory(dir="/dev/shm") as memory,
            self.anagrafe("serve", Path(shutil.move(self.data(SMALL), memory))) as it,
        ):
            yield it
