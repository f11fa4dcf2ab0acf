"""`anagrafe serve`, PocketBase and Django under the same load, and a sign-in against its bare hash."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import urllib.request
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import report
from processes import Server, peak_megabytes, run, server
from setting import BENCH, PASSWORD, SMALL, Setting, sign_in, username
from wire import LOOPBACK, BenchError, Connection, Request

USER = 2
EMAIL = f"{username(USER)}@example.com"
CONNECTIONS = 8
TOOLS = Path(sys.executable).parent


@dataclass
class Contender:
    server: Server
    read: Request
    sign_in: Request


def fetch(at: Server, request: Request) -> Any:
    url, body = f"http://{LOOPBACK}:{at.port}{request.path}", request.text().encode() or None
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(urllib.request.Request(url, body, request.headers(), method=request.method)) as answer:
        return json.load(answer)


@contextmanager
def anagrafe(setting: Setting) -> Iterator[Contender]:
    with setting.anagrafe("serve", setting.data(SMALL)) as it:
        yield Contender(it, Request("GET", "/identity/me", fetch(it, sign_in(USER))["access_token"]), sign_in(USER))


@contextmanager
def pocketbase(setting: Setting) -> Iterator[Contender]:
    command, users = [str(TOOLS / "pocketbase"), f"--dir={setting.folder() / 'data'}"], "/api/collections/users"
    # Without a superuser it opens a browser.
    run([*command, "superuser", "upsert", "admin@example.com", secrets.token_hex(16)])
    with server([*command, "serve", f"--http={LOOPBACK}:{{port}}"], {}, setting.scratch) as it:
        form = {"email": EMAIL, "password": PASSWORD, "passwordConfirm": PASSWORD, "name": "Carla Esposito"}
        record = fetch(it, Request("POST", f"{users}/records", body=form))["id"]
        login = Request("POST", f"{users}/auth-with-password", body={"identity": EMAIL, "password": PASSWORD})
        yield Contender(it, Request("GET", f"{users}/records/{record}", fetch(it, login)["token"]), login)


@contextmanager
def django(setting: Setting) -> Iterator[Contender]:
    site = BENCH / "peers/django_site"
    env = {"DATABASE": str(setting.folder() / "db.sqlite"), "SECRET_KEY": secrets.token_hex(32)}
    run([sys.executable, site / "peer.py", username(USER), EMAIL, PASSWORD], env)
    options = [f"--bind={LOOPBACK}:{{port}}", f"--workers={os.cpu_count()}", f"--chdir={site}", "--no-control-socket"]
    with server([TOOLS / "gunicorn", *options, "peer"], env, setting.scratch) as it:
        login = Request("POST", "/login", body={"username": username(USER), "password": PASSWORD})
        yield Contender(it, Request("GET", "/me", fetch(it, login)["access"]), login)


def rate(setting: Setting, at: Server, request: Request, seconds: int) -> float:
    script = setting.scratch / "request.lua"
    script.write_text(f'wrk.method = "{request.method}"\n' + f"wrk.body = [[{request.text()}]]\n" * bool(request.body))
    headers = [f"--header={name}: {value}" for name, value in request.headers().items() if name != "host"]
    load = ["--threads=1", f"--connections={CONNECTIONS}", f"--duration={seconds}s", "--timeout=10s"]
    output = run(["wrk", *load, *headers, f"--script={script}", f"http://{LOOPBACK}:{at.port}{request.path}"])
    found = re.search(r"Requests/sec:\s+([\d.]+)", output)
    if not found or "Non-2xx" in output or "Socket errors" in output:
        raise BenchError(f"{request.path} failed under load:\n{output}")
    # Behind what wrk left in the queue, so that the next contender has the machine to itself.
    fetch(at, request)
    return float(found[1])


async def against_bare_hash(setting: Setting, on_disk: Server) -> None:
    """A sign-in makes two writes, each synced. With the table in memory, what is left is Anagrafe's own work."""
    bare_hash, pipe = "a bare hash", subprocess.PIPE
    times: dict[str, list[float]] = defaultdict(list)
    with (
        tempfile.TemporaryDirectory(dir="/dev/shm") as memory,
        setting.anagrafe("serve", Path(shutil.move(setting.data(SMALL), memory))) as in_memory,
        subprocess.Popen([setting.tool("bare-hash")], stdin=pipe, stdout=pipe, text=True, bufsize=1) as bare,
    ):
        assert bare.stdin and bare.stdout
        ports = {"a sign-in, table on disk": on_disk.port, "a sign-in, table in memory": in_memory.port}
        connections = {name: await Connection.open(port) for name, port in ports.items()}
        for _ in range(setting.times(201)):
            bare.stdin.write(PASSWORD + "\n")
            times[bare_hash].append(float(bare.stdout.readline()))
            for name, connection in connections.items():
                times[name].append((await connection.send(sign_in(USER))).succeeded().ms)
        for connection in connections.values():
            connection.close()
    ratios = {name: median(samples) / median(times[bare_hash]) for name, samples in times.items()}
    report.table(
        "One at a time",
        ["work", "ms", "times the hash"],
        ([name, f"{median(samples):.1f}", f"{ratios[name]:.2f}"] for name, samples in times.items()),
    )
    for name in connections:
        report.target(f"{name}, within 1.2 times a bare hash", f"{ratios[name]:.2f} times", ratios[name] <= 1.2)


async def measure(setting: Setting) -> None:
    reads: dict[str, list[float]] = defaultdict(list)
    sign_ins: dict[str, list[float]] = defaultdict(list)
    with anagrafe(setting) as ours, pocketbase(setting) as go, django(setting) as python:
        contenders = {"Anagrafe": ours, "PocketBase": go, "Django": python}
        for name, it in contenders.items():
            if fetch(it.server, it.read)["email"] != EMAIL:
                raise BenchError(f"{name} did not give the user's record")
            rate(setting, it.server, it.read, seconds=1)
        for _ in range(setting.times(5)):
            for name, it in contenders.items():
                reads[name].append(rate(setting, it.server, it.read, seconds=4))
                sign_ins[name].append(rate(setting, it.server, it.sign_in, seconds=4))
        report.table(
            f"Requests a second, over {CONNECTIONS} connections",
            ["server", "reads", "range", "sign-ins", "range", "resident, MB"],
            (
                [
                    name,
                    f"{median(reads[name]):,.0f}",
                    report.spread(reads[name], 0),
                    f"{median(sign_ins[name]):.0f}",
                    report.spread(sign_ins[name], 0),
                    f"{peak_megabytes(it.server.pid):.0f}",
                ]
                for name, it in contenders.items()
            ),
        )
        for what, rates, peer, least in [
            ("reads", reads, "PocketBase", 2),
            ("reads", reads, "Django", 6),
            ("sign-ins", sign_ins, "Django", 1.5),
        ]:
            ratio = median(rates["Anagrafe"]) / median(rates[peer])
            report.target(f"at least {least} times {peer}'s {what}", f"{ratio:.2f} times", ratio >= least)
        await against_bare_hash(setting, ours.server)
