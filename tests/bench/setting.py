"""What every section works with: the binaries, and folders of users."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import argon2

from processes import Server, run, server
from wire import BenchError, Request

BENCH = Path(__file__).resolve().parent
ROOT = BENCH.parents[1]
CACHE = BENCH / ".cache"
HTTP_FUNCTIONS = ("identity", "directory", "customers", "staff", "members")
PASSWORD = "correct horse battery"
ADMIN = 1
FIRST_NAMES = ("Ada", "Bruno", "Carla", "Dario", "Elena", "Fabio", "Gaia")
LAST_NAMES = ("Conti", "De Luca", "Esposito", "Ferrari", "Greco")
RARE_TRAITS: dict[str, dict[str, object]] = {
    "kind": {"kind": "operator"},
    "status": {"status": "locked"},
    "group": {"group_ids": [1]},
    "role": {"role_ids": [1]},
}


def say(progress: str) -> None:
    print(progress, file=sys.stderr)


@dataclass(frozen=True)
class Population:
    users: int
    organizations: int
    # Organization 1 is the one that is measured. Its users have the first ids.
    in_first: int

    def __str__(self) -> str:
        return f"{self.users:,} users in {self.organizations:,}"

    def rare_trait(self, number: int) -> str | None:
        """180 users of organization 1 have each, whatever its size, so a filter that walks everybody shows."""
        traits = dict(enumerate(RARE_TRAITS, 1))
        return traits.get(number % (self.in_first // 200)) if self.in_first // 10 < number <= self.in_first else None

    def records(self) -> Iterator[dict[str, object]]:
        password_hash = argon2.PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1).hash(PASSWORD)
        for number in range(1, self.organizations + 1):
            code = "default" if number == 1 else f"team{number}"
            yield {"type": "organization", "id": number, "code": code, "name": code.title()}
        yield {"type": "group", "id": 1, "organization_id": 1, "name": "Few"}
        yield {"type": "role", "id": 1, "organization_id": 1, "name": "Few", "level": 0, "permissions": []}
        for number in range(1, self.users + 1):
            is_first = number <= self.in_first
            leads = number == ADMIN if is_first else number < self.in_first + self.organizations
            yield {
                "type": "user",
                "id": number,
                "organization_id": 1 if is_first else 2 + (number - self.in_first - 1) % (self.organizations - 1),
                "kind": "customer",
                "username": username(number),
                "email": f"{username(number)}@example.com",
                "email_verified": True,
                "first_name": FIRST_NAMES[number % len(FIRST_NAMES)],
                "last_name": LAST_NAMES[number % len(LAST_NAMES)],
                "password_hash": password_hash,
                "password_scheme": "native",
                "permissions": ["admin"] if leads else ["user", "customer"],
                **RARE_TRAITS.get(self.rare_trait(number) or "", {}),
            }


SMALL = Population(10_000, 1, in_first=10_000)
LARGE = (Population(100_000, 1, in_first=100_000), Population(100_000, 1000, in_first=10_000))


def username(number: int) -> str:
    return f"user{number:06}"


def sign_in(number: int) -> Request:
    return Request("POST", "/identity/login", body={"login": username(number), "password": PASSWORD})


@dataclass(frozen=True)
class Setting:
    target: Path
    debug: bool
    quick: bool
    scratch: Path

    def build(self) -> None:
        functions = [f"--bin={name}" for name in (*HTTP_FUNCTIONS, "mailer")]
        tools = ["cargo", "build", "--locked", "--workspace", "--bin=anagrafe", "--bin=bare-hash"]
        # The functions as `sam build` makes them.
        release = [[*tools, "--release"], ["cargo", "lambda", "build", "--locked", "--release", *functions]]
        for command in [[*tools, *functions]] if self.debug else release:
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
        kept = CACHE / f"users-with-traits-{population.users}-{population.organizations}"
        if not kept.exists():
            say(f"Importing {population}")
            folder, records = self.folder(), list(population.records())
            lines = [{"type": "anagrafe_export", "version": 1}, *records, {"type": "end", "records": len(records)}]
            (folder / "users.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
            run([self.tool("anagrafe"), "import", folder / "users.jsonl", "--data", folder / "data"])
            (folder / "data").rename(kept)
        copy = Path(shutil.copytree(kept, self.folder() / "data"))
        # Or the copy would reach the disk in the middle of a measurement.
        os.sync()
        return copy

    def anagrafe(self, subcommand: str, data: Path) -> AbstractContextManager[Server]:
        return server([self.tool("anagrafe"), subcommand, "--port={port}", "--data", data], {}, self.scratch)
