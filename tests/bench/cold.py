"""From the start of a process to its first authenticated answer, and what a function weighs."""

import os
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import report
from applications import Browser, Client
from cloud import Cloud, Function, cloud
from population import ADMIN, PLAIN, SMALL, sign_in, username
from processes import Command, cpu_ms, peak_megabytes, run
from setting import BENCH, FUNCTIONS, NODE_PROGRAM, Setting
from wire import Answer, BenchError, Request, ms_since

Ask = Callable[[Function], Awaitable[Answer]]

USER = PLAIN[0]
NODE = "Node"
OWN_RECORD = {
    "identity": "/identity/me",
    "directory": f"/directory/users/{USER}",
    "customers": f"/users/customers/{username(USER)}",
    "staff": "/v1/users/self",
    "members": "/api/users/info/",
}


@dataclass(frozen=True)
class Start:
    ms: float
    stand_ins_ms: float

    @property
    def own_ms(self) -> float:
        return self.ms - self.stand_ins_ms


def bundle_node_handler(folder: Path) -> Path:
    peer, bundle = BENCH / "peers/node", folder / "handler.cjs"
    # The SDK's ES modules can be tree-shaken.
    options = ["--bundle", "--minify", "--platform=node", "--main-fields=module,main", f"--outfile={bundle}"]
    run([peer / "node_modules/.bin/esbuild", peer / "handler.js", *options])
    return bundle


@contextmanager
def on_one_core() -> Iterator[None]:
    """As on Lambda. Nothing then overlaps, so the stand-ins' processor time can be taken off."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


async def questions(aws: Cloud, commands: dict[str, Command]) -> dict[str, Ask]:
    async with (
        aws.start(commands["identity"]) as identity,
        aws.start(commands["directory"]) as directory,
        aws.start(commands["oidc"]) as oidc,
    ):
        own, admin = [(await identity.send(sign_in(user))).json()["access_token"] for user in (USER, ADMIN)]
        scim = await directory.send(Request("POST", "/directory/scim-tokens", admin, {"name": "Bench"}))
        exchange = await Browser(oidc.send).code_exchange(await Client.register(directory.send, admin, "web"), USER)
        of_application = (await oidc.send(exchange)).json()["access_token"]
    requests = {name: Request("GET", path, own) for name, path in OWN_RECORD.items()}
    requests["scim"] = Request("GET", f"/scim/v2/Users/{USER}", scim.json()["token"])
    requests["oidc"] = Request("GET", "/oidc/userinfo", of_application)
    asks: dict[str, Ask] = {name: partial(Function.send, request=request) for name, request in requests.items()}
    return asks | {"authorizer": partial(Function.authorize, token=of_application), NODE: asks["identity"]}


async def first_answer(aws: Cloud, command: Command, ask: Ask) -> Start:
    def stand_ins_ms() -> float:
        return time.process_time() * 1000 + cpu_ms(aws.backend_pid)

    before, began = stand_ins_ms(), time.perf_counter()
    async with aws.start(command) as function:
        answer = await ask(function)
        start = Start(ms_since(began), stand_ins_ms() - before)
    if str(USER) not in answer.succeeded().text:
        raise BenchError(f"{command[0]} did not tell of the user")
    return start


async def calls_until_first_answer(aws: Cloud, command: Command, ask: Ask) -> list[str]:
    calls = aws.proxy.calls = []
    await first_answer(aws, command, ask)
    aws.proxy.calls = None
    return sorted(call.operation for call in calls)


async def peak_after(aws: Cloud, command: Command, asks: list[Ask]) -> float:
    async with aws.start(command) as function:
        for ask in asks:
            (await ask(function)).succeeded()
        return peak_megabytes(function.pid)


async def measure(setting: Setting) -> None:
    files = {name: setting.function(name) for name in FUNCTIONS} | {NODE: bundle_node_handler(setting.folder())}
    commands: dict[str, Command] = {name: [file] for name, file in files.items()}
    commands[NODE] = [NODE_PROGRAM, files[NODE]]
    starts: dict[str, list[Start]] = defaultdict(list)

    with on_one_core():
        async with cloud(setting, setting.data(SMALL)) as aws:
            asks = await questions(aws, commands)
            calls = {name: await calls_until_first_answer(aws, commands[name], ask) for name, ask in asks.items()}
            if calls[NODE] != calls["identity"]:
                raise BenchError(f"Node does not make the calls that identity does: {calls}")
            # In turns, so that the machine's noise falls on all alike.
            for _ in range(setting.times(41)):
                for name, ask in asks.items():
                    starts[name].append(await first_answer(aws, commands[name], ask))
            peaks = {name: await peak_after(aws, commands[name], [ask] * 500) for name, ask in asks.items()}
            signing_in = partial(Function.send, request=sign_in(USER))
            hashing = await peak_after(aws, commands["identity"], [signing_in, asks["identity"]] * 25)

    sizes = {name: file.stat().st_size / 1e6 for name, file in files.items()}
    own = {name: median(start.own_ms for start in samples) for name, samples in starts.items()}
    whole = {name: median(start.ms for start in samples) for name, samples in starts.items()}
    rows = [
        [
            name,
            len(calls[name]),
            f"{own[name]:.1f}",
            "" if name == NODE else f"1/{own[NODE] / own[name]:.0f}",
            f"{whole[name]:.1f}",
            "" if name == NODE else f"1/{whole[NODE] / whole[name]:.0f}",
            f"{sizes[name]:.2f}",
            f"{peaks[name]:.0f}",
        ]
        for name in asks
    ]
    rows += [[name, "", "", "", "", "", f"{sizes[name]:.2f}", ""] for name in files if name not in asks]
    times = ["own ms", "of Node's", "with the stand-ins", "of Node's"]
    report.table("Cold start, size and memory", ["handler", "calls", *times, "file, MB", "resident, MB"], rows)
    print(f"\nAfter sign-ins, identity has {hashing:.0f} MB resident.")
    ratio = own[NODE] / max(ms for name, ms in own.items() if name != NODE)
    report.target("a cold start of at most 1/10 of Node's", f"1/{ratio:.1f} at worst", ratio >= 10)
    size = max(sizes[name] for name in FUNCTIONS if name != "oidc")
    measured = f"{size:.2f} MB at worst, and {sizes['oidc']:.2f} MB"
    report.target("at most 8 MB a function, and 10 MB for oidc", measured, size <= 8 and sizes["oidc"] <= 10)
