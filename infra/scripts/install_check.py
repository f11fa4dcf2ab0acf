"""Installs the last commit outside the checkout, from Git and from its packages, and runs the README's first steps."""

import argparse
import shutil
import tarfile
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common import LOOPBACK, ROOT, free_port, run, server, target_folder
from walkthrough import walk_through


def as_options(table: dict[str, Any], prefix: str) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from as_options(value, f"{prefix}.{key}")
        else:
            yield f"--config={prefix}.{key}={str(value).lower() if isinstance(value, bool) else repr(value)}"


def quick_build(scratch: Path) -> list[str]:
    """Options for a debug build that can reuse the dependencies compiled in the checkout."""
    compiled = target_folder() / "debug"
    if compiled.is_dir():
        shutil.copytree(compiled, scratch / "target" / "debug", ignore=shutil.ignore_patterns("incremental"))
    # A package has no workspace profile, and `cargo install` does not read .cargo/config.toml.
    profile = tomllib.loads((ROOT / "Cargo.toml").read_text())["profile"]["dev"]
    variables = tomllib.loads((ROOT / ".cargo" / "config.toml").read_text())["env"]
    return ["--debug", *as_options(profile, "profile.dev"), *as_options(variables, "env")]


def from_packages(scratch: Path) -> list[str]:
    """Options that install the unpacked `anagrafe`, with its sibling packages in place of a registry's."""
    clone, unpacked = scratch / "clone", scratch / "unpacked"
    run(["git", "clone", "--quiet", ROOT, clone])
    package = ["cargo", "package", "--quiet", "--workspace", "--exclude=anagrafe-tests", "--no-verify", "--locked"]
    run([*package, f"--target-dir={clone / 'target'}"], cwd=clone)
    for crate in (clone / "target" / "package").glob("*.crate"):
        with tarfile.open(crate) as archive:
            archive.extractall(unpacked, filter="data")
    shutil.rmtree(clone)
    folders = {folder.name.rsplit("-", 1)[0]: folder for folder in unpacked.iterdir()}
    command = folders.pop("anagrafe")
    return [f"--path={command}", *(f"--config=patch.crates-io.{name}.path='{path}'" for name, path in folders.items())]


def check(source: list[str], build: list[str], scratch: Path) -> None:
    home, port = Path(tempfile.mkdtemp(dir=scratch)), free_port()
    install = ["cargo", "install", "--locked", f"--root={home}", f"--target-dir={scratch / 'target'}"]
    run([*install, *build, *source], cwd=home)
    url = f"http://{LOOPBACK}:{port}"
    with server([home / "bin" / "anagrafe", "serve", "--port", str(port)], port, home / "log", {}, cwd=home):
        walk_through(url, url)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", action="store_true", help="build from nothing and optimized, as a user does")
    release = parser.parse_args().release
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        build = [] if release else quick_build(scratch)
        check([f"--git={ROOT.as_uri()}", "anagrafe"], build, scratch)
        check(from_packages(scratch), build, scratch)


if __name__ == "__main__":
    main()
