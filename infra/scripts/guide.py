"""Runs the manual's own commands as a reader would: in one shell's variables, in a checkout of their own."""

import os
import re
import shutil
import subprocess
import textwrap
from collections.abc import Mapping
from pathlib import Path

from common import ROOT, require, run, target_folder

# Always the same path, so that cargo can reuse what it built the last time.
CHECKOUT = ROOT / ".aws-sam" / "checkout"


def commands(page: str, heading: str) -> list[str]:
    """The shell blocks under one heading of a page."""
    section = (ROOT / "docs" / page).read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    blocks = re.findall(r"^ *```sh\n(.*?)^ *```", section, re.MULTILINE | re.DOTALL)
    require(bool(blocks), f"docs/{page} has no commands under {heading}")
    return [textwrap.dedent(block) for block in blocks]


def copy_checkout() -> None:
    """The guide edits samconfig.toml. What `sam build` left stays, for --no-build."""
    CHECKOUT.mkdir(parents=True, exist_ok=True)
    for entry in CHECKOUT.iterdir():
        if entry.name != ".aws-sam":
            shutil.rmtree(entry) if entry.is_dir() and not entry.is_symlink() else entry.unlink()
    for name in run(["git", "ls-files", "--cached", "--others", "--exclude-standard"]).splitlines():
        if os.path.lexists(ROOT / name):
            (CHECKOUT / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, CHECKOUT / name, follow_symlinks=False)
    (CHECKOUT / "target").symlink_to(target_folder())


class Terminal:
    """A variable lasts from one block to the next, and reaches a program only if the block exported it."""

    def __init__(self, scratch: Path, environment: Mapping[str, str]) -> None:
        self.environment = environment
        self.saved = scratch / "variables.sh"
        self.saved.touch()
        self.names: set[str] = set()

    def run(self, block: str) -> str:
        self.names |= set(re.findall(r"(?:^|\s)([A-Z_]+)=", block))
        save = f"declare -p {' '.join(self.names)} > '{self.saved}'" if self.names else ""
        script = f"source '{self.saved}'\n{block}\n{save}"
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script],
            cwd=CHECKOUT,
            env=self.environment,
            input="y\n",  # The reader confirms the change set.
            stdout=subprocess.PIPE,
            text=True,
            check=False,
        )
        require(done.returncode == 0, f"{block}\n{done.stdout}")
        return done.stdout

    def variable(self, name: str) -> str:
        return self.run(f'printf %s "${name}"')
