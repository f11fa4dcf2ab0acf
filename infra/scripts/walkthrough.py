"""Runs the README's calls of the API, as they are written there, against a server."""

import json
import re
from typing import Any

from common import ROOT, require, run


def readme_steps() -> str:
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    return next(str(block) for block in blocks if block.startswith("API="))


def walk_through(api: str, mail: str) -> None:
    """`mail` is the server that has /_mail."""
    steps = readme_steps().split("\n", 1)[1].replace("$API/_mail", f"{mail}/_mail")
    # An error status must stop the steps, which curl alone would not do.
    strict = 'set -euo pipefail; curl() { command curl --fail-with-body --show-error "$@"; echo; }'
    printed = run(["bash", "-c", f"{strict}\nAPI={api}\n{steps}"])
    record: dict[str, Any] = json.loads(printed.strip().splitlines()[-1])
    require("Bologna" in json.dumps(record), f"the last step did not give the edited record: {record}")
    print(f"The README's first steps work on {api}.")
