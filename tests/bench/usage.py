"""What each request asks of AWS: round trips, capacity units, time, log lines and storage."""

import re
from collections import defaultdict
from collections.abc import Awaitable, Mapping
from dataclasses import dataclass
from statistics import median
from typing import Any

import report
from cloud import READS, Call, Cloud, Function, cloud
from processes import cpu_ms
from setting import ADMIN, PASSWORD, SMALL, Setting, sign_in, username
from wire import Answer, BenchError, Request

DELAY_MS = 5
ROUND_TRIP_TARGETS = {
    "own record": 1,
    "another user, by id": 2,
    "another user, by username": 2,
    "refresh": 2,
    "sign-in": 3,
    "a page of 100 users": 3,
}


@dataclass
class Usage:
    answer: Answer
    calls: list[Call]
    log_bytes: int
    cpu_ms: float

    @property
    def round_trips(self) -> int:
        return len({call.round_trip for call in self.calls if call.units})

    @property
    def read_units(self) -> float:
        return sum(call.units for call in self.calls if call.operation in READS)

    @property
    def write_units(self) -> float:
        return sum(call.units for call in self.calls if call.operation not in READS)

    def items_put(self) -> list[Any]:
        puts = [call.request for call in self.calls if call.operation == "PutItem"]
        actions = [action for call in self.calls for action in call.request.get("TransactItems", [])]
        return [put["Item"] for put in puts + [action["Put"] for action in actions if "Put" in action]]


@dataclass
class Typical:
    """One use of a route, with the median times of many."""

    usage: Usage
    cpu_ms: float
    ms: float
    delayed_ms: float


async def meter(aws: Cloud, function: Function, action: Awaitable[Answer]) -> Usage:
    calls = aws.proxy.calls = []
    logged, worked = function.log.stat().st_size, cpu_ms(function.pid)
    answer = (await action).succeeded()
    aws.proxy.calls = None
    return Usage(answer, calls, function.log.stat().st_size - logged, cpu_ms(function.pid) - worked)


class Day:
    """Everything that the monthly bill counts, once each."""

    def __init__(self, aws: Cloud, functions: Mapping[str, Function]) -> None:
        self.aws, self.functions = aws, functions
        self.used: dict[str, Usage] = {}

    async def request(self, name: str, function: str, request: Request) -> Usage:
        self.used[name] = await meter(self.aws, self.functions[function], self.functions[function].send(request))
        return self.used[name]

    async def mailer(self, name: str, event: object) -> Usage:
        async def invoke() -> Answer:
            return Answer(200, "", (await self.functions["mailer"].invoke(event))[1])

        self.used[name] = await meter(self.aws, self.functions["mailer"], invoke())
        return self.used[name]

    async def mailed_token(self, cause: Usage) -> str | None:
        """None if the backend's own sweep sent the mail first."""
        entries = [item for item in cause.items_put() if item["pk"]["S"].startswith("OUTBOX#")]
        keys = {"sk": {"S": min(item["sk"]["S"] for item in entries)}}
        usage = await self.mailer("sending a mail", {"Records": [{"dynamodb": {"Keys": keys}}]})
        mails = [call.request["Content"] for call in usage.calls if call.operation == "SendEmail"]
        link = re.search(r"[?&]t=([\w.-]+)", str(mails))
        return link[1] if link else None

    async def join(self, email: str) -> bool:
        form = {"email": email, "password": PASSWORD, "first_name": "Ada", "last_name": "Conti"}
        steps = [
            ("sign-up", "/identity/signup", form, "verification", "/identity/verify"),
            ("asking for a reset", "/identity/password/forgot", {"email": email}, "reset", "/identity/password/reset"),
        ]
        for ask, path, body, use, page in steps:
            token = await self.mailed_token(await self.request(ask, "identity", Request("POST", path, body=body)))
            if token is None:
                return False
            await self.request("a link's page", "identity", Request("GET", f"{page}?t={token}"))
            await self.request(use, "identity", Request("POST", page, body={"token": token, "password": PASSWORD}))
        return True

    async def live(self, user: int, admin_token: str) -> dict[str, Usage]:
        tokens = (await self.request("sign-in", "identity", sign_in(user))).answer.json()
        for _ in range(3):
            refresh = Request("POST", "/identity/refresh", body={"refresh_token": tokens["refresh_token"]})
            tokens = (await self.request("refresh", "identity", refresh)).answer.json()
        await self.request("own record", "identity", Request("GET", "/identity/me", tokens["access_token"]))
        for name, function, path in [
            ("another user, by id", "directory", f"/directory/users/{user}"),
            ("another user, by username", "customers", f"/users/customers/{username(user)}"),
            ("a page of 100 users", "directory", "/directory/users"),
            ("search with one match", "directory", f"/directory/users?q={username(user)}"),
        ]:
            await self.request(name, function, Request("GET", path, admin_token))
        for attempt in range(10):
            if await self.join(f"new{user}.{attempt}@example.com"):
                await self.mailer("an idle sweep", {})
                return self.used
        raise BenchError("the mailer sent no mail")


async def measure(setting: Setting) -> dict[str, Typical]:
    samples: dict[tuple[str, int], list[Usage]] = defaultdict(list)
    async with (
        cloud(setting, setting.data(SMALL)) as aws,
        aws.start([setting.function("identity")]) as identity,
        aws.start([setting.function("directory")]) as directory,
        aws.start([setting.function("customers")]) as customers,
        aws.start([setting.function("mailer")]) as mailer,
    ):
        functions = {"identity": identity, "directory": directory, "customers": customers, "mailer": mailer}
        admin_token = (await identity.send(sign_in(ADMIN))).json()["access_token"]
        await Day(aws, functions).live(999, admin_token)
        for turn in range(2 * setting.times(31)):
            delay = aws.proxy.delay_ms = DELAY_MS * (turn % 2)
            for name, usage in (await Day(aws, functions).live(1000 + turn, admin_token)).items():
                samples[name, delay].append(usage)

    def median_ms(name: str, delay: int) -> float:
        return median(usage.answer.ms for usage in samples[name, delay])

    def middle(usages: list[Usage]) -> Usage:
        return sorted(usages, key=lambda usage: (usage.read_units, usage.round_trips))[len(usages) // 2]

    # Counted with the delay, under which calls made side by side surely overlap.
    typical = {
        name: Typical(middle(usages), median(it.cpu_ms for it in usages), median_ms(name, 0), median_ms(name, DELAY_MS))
        for (name, delay), usages in samples.items()
        if delay
    }
    report.table(
        "Each request, warm",
        [
            "request",
            "round trips",
            "read units",
            "write units",
            "processor ms",
            "ms",
            f"with {DELAY_MS} ms a table call",
        ],
        (
            [
                name,
                it.usage.round_trips,
                f"{it.usage.read_units:g}",
                f"{it.usage.write_units:g}",
                f"{it.cpu_ms:.1f}",
                f"{it.ms:.1f}",
                f"{it.delayed_ms:.1f}",
            ]
            for name, it in typical.items()
        ),
    )
    for name, most in ROUND_TRIP_TARGETS.items():
        made = typical[name].usage.round_trips
        report.target(f"round trips for {name}, at most {most}", str(made), made <= most)
    return typical
