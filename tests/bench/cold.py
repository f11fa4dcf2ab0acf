"""From the start of a process to its first authenticated answer, and what a function weighs."""

import shutil
from collections import defaultdict
from pathlib import Path
from statistics import median

import report
from cloud import Cloud, cloud
from processes import Command, peak_megabytes, run
from setting import BENCH, HTTP_FUNCTIONS, SMALL, Setting, sign_in, username
from wire import BenchError, Request, ms_since

USER = 2
NODE = "Node"
OWN_RECORD = {
    "identity": "/identity/me",
    "directory": f"/directory/users/{USER}",
    "customers": f"/users/customers/{username(USER)}",
    "staff": "/v1/users/self",
    "members": "/api/users/info/",
    NODE: "/identity/me",
}
HASH_MEGABYTES = 19 * 2**20 / 1e6


def bundle_node_handler(folder: Path) -> Path:
    peer, bundle = BENCH / "peers/node", folder / "handler.cjs"
    # The SDK's ES modules can be tree-shaken.
    options = ["--bundle", "--minify", "--platform=node", "--main-fields=module,main", f"--outfile={bundle}"]
    run([peer / "node_modules/.bin/esbuild", peer / "handler.js", *options])
    return bundle


async def first_answer(aws: Cloud, command: Command, request: Request) -> float:
    async with aws.start(command) as function:
        answer = await function.send(request)
        ms = ms_since(function.started)
    if username(USER) not in answer.succeeded().text:
        raise BenchError(f"{request.path} did not give the user's record")
    return ms


async def calls_until_first_answer(aws: Cloud, command: Command, request: Request) -> list[str]:
    calls = aws.proxy.calls = []
    await first_answer(aws, command, request)
    aws.proxy.calls = None
    return sorted(call.operation for call in calls)


async def peak_after(aws: Cloud, command: Command, requests: list[Request]) -> float:
    async with aws.start(command) as function:
        for request in requests:
            (await function.send(request)).succeeded()
        return peak_megabytes(function.pid)


async def measure(setting: Setting) -> None:
    files = {name: setting.function(name) for name in HTTP_FUNCTIONS} | {NODE: bundle_node_handler(setting.folder())}
    commands: dict[str, Command] = {name: [file] for name, file in files.items()}
    commands[NODE] = [shutil.which("node") or "node", files[NODE]]
    times: dict[tuple[str, int], list[float]] = defaultdict(list)

    async with cloud(setting, setting.data(SMALL)) as aws:
        async with aws.start(commands["identity"]) as identity:
            token = (await identity.send(sign_in(USER))).json()["access_token"]
        requests = {name: Request("GET", path, token) for name, path in OWN_RECORD.items()}
        calls = {name: await calls_until_first_answer(aws, commands[name], requests[name]) for name in commands}
        if any(made != calls[NODE] for made in calls.values()):
            raise BenchError(f"the handlers do not make the same calls: {calls}")

        # In turns, so that the machine's noise falls on all alike.
        for _ in range(setting.times(31)):
            for delay in (0, 5):
                aws.proxy.delay_ms = delay
                for name, command in commands.items():
                    times[name, delay].append(await first_answer(aws, command, requests[name]))
        aws.proxy.delay_ms = 0
        peaks = {name: await peak_after(aws, commands[name], [requests[name]] * 500) for name in commands}
        hashing = await peak_after(aws, commands["identity"], [sign_in(USER), requests["identity"]] * 25)

    sizes = {name: file.stat().st_size / 1e6 for name, file in files.items()}
    ratios = {name: median(times[NODE, 0]) / median(times[name, 0]) for name in commands}
    report.table(
        "Cold start, size and memory",
        ["handler", "first answer, ms", "range", "of Node's", "with 5 ms a table call", "file, MB", "resident, MB"],
        (
            [
                name,
                f"{median(times[name, 0]):.1f}",
                report.spread(times[name, 0]),
                "" if name == NODE else f"1/{ratios[name]:.1f}",
                f"{median(times[name, 5]):.1f}",
                f"{sizes[name]:.2f}",
                f"{peaks[name]:.1f}",
            ]
            for name in commands
        ),
    )
    ratio = min(ratios[name] for name in HTTP_FUNCTIONS)
    size = max(sizes[name] for name in HTTP_FUNCTIONS)
    peak = max(peaks[name] for name in HTTP_FUNCTIONS)
    report.target("a cold start of at most 1/10 of Node's", f"1/{ratio:.1f} at worst", ratio >= 10)
    report.target("at most 8 MB a function", f"{size:.2f} MB at worst", size <= 8)
    report.target(
        "at most 20 MB resident, plus 19 MiB for hashing",
        f"{peak:.1f} MB at worst, and {hashing:.1f} MB for identity after sign-ins",
        peak <= 20 and hashing <= 20 + HASH_MEGABYTES,
    )
