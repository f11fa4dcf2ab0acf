"""Tokens a second, from `anagrafe serve` and from `oidc-provider`."""

import os
from collections import defaultdict
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from statistics import median

import jwt

import report
from applications import Browser, Client
from load import CONNECTIONS, REFRESH_TOKEN, Load, fetch, rate
from population import ADMIN, PLAIN, SMALL, sign_in
from processes import Server, run, server
from setting import BENCH, NODE_PROGRAM, Setting
from wire import BenchError, Connection, Request

PEER = "oidc-provider, in memory"
BARE = "their signatures alone"
# Each core has a load of its own, since the peer needs a process for each.
CORES = min(os.cpu_count() or 1, CONNECTIONS)
# Each with how many tokens it signs.
GRANTS = {"client credentials": 1, "refreshes": 2}
SECONDS = 4


@dataclass(frozen=True)
class Provider:
    server: Server
    service: Client
    web: Client
    new_refresh_token: Callable[[], Awaitable[str]]

    async def load(self, grant: str) -> Load:
        if grant == "client credentials":
            return Load(self.server, self.service.grant("client_credentials", scope="orders:read"))
        tokens = [await self.new_refresh_token() for _ in range(CONNECTIONS + 2)]
        return Load(self.server, self.web.grant("refresh_token", refresh_token=REFRESH_TOKEN), tokens)

    async def require_the_same_work(self) -> None:
        old = await self.new_refresh_token()
        refreshed = fetch(self.server, self.web.grant("refresh_token", refresh_token=old))
        issued = fetch(self.server, (await self.load("client credentials")).request)
        for token in (issued["access_token"], refreshed["access_token"], refreshed["id_token"]):
            # 342 characters are a signature of 2,048 bits.
            if (jwt.get_unverified_header(token)["alg"], len(token.split(".")[2])) != ("RS256", 342):
                raise BenchError(f"not RS256 with 2,048 bits: {token}")
        if refreshed["refresh_token"] == old:
            raise BenchError("a refresh token did not rotate")


async def anagrafe(it: Server, closing: ExitStack) -> Provider:
    connection = await Connection.open(it.port)
    closing.callback(connection.close)
    admin, browser = fetch(it, sign_in(ADMIN))["access_token"], Browser(connection.send)
    service, web = [await Client.register(connection.send, admin, kind) for kind in ("service", "web")]

    async def new_refresh_token() -> str:
        return str(fetch(it, await browser.code_exchange(web, PLAIN[0]))["refresh_token"])

    return Provider(it, service, web, new_refresh_token)


def oidc_provider(setting: Setting, closing: ExitStack) -> Provider:
    command = [NODE_PROGRAM, str(BENCH / "peers/node/provider.js"), "{port}"]
    it = closing.enter_context(server(command, {"NODE_ENV": "production"}, setting.scratch))

    async def new_refresh_token() -> str:
        return str(fetch(it, Request("GET", "/signed-in"))["refresh_token"])

    return Provider(it, Client("service", "secret", "/token"), Client("web", "secret", "/token"), new_refresh_token)


def bare_signatures() -> float:
    """A second, on all cores."""
    command = [NODE_PROGRAM, str(BENCH / "peers/node/bare-signatures.js"), str(SECONDS)]
    with ThreadPoolExecutor(CORES) as cores:
        return sum(map(float, cores.map(run, [command] * CORES)))


async def measure(setting: Setting) -> None:
    rates: dict[tuple[str, str], list[float]] = defaultdict(list)
    with ExitStack() as closing:
        on_disk = closing.enter_context(setting.anagrafe("serve", setting.data(SMALL)))
        in_memory = closing.enter_context(setting.served_from_memory())
        contenders = {
            "Anagrafe, table on disk": [await anagrafe(on_disk, closing)] * CORES,
            "Anagrafe, table in memory": [await anagrafe(in_memory, closing)] * CORES,
            PEER: [oidc_provider(setting, closing) for _ in range(CORES)],
        }
        for providers in contenders.values():
            await providers[0].require_the_same_work()
        for _ in range(1 + setting.times(5)):
            for name, providers in contenders.items():
                for grant in GRANTS:
                    rates[name, grant].append(rate(setting, [await it.load(grant) for it in providers], SECONDS))
            signatures = bare_signatures()
            for grant, tokens in GRANTS.items():
                rates[BARE, grant].append(signatures / tokens)
    # The first round warms Node up.
    rates = {key: samples[1:] for key, samples in rates.items()}

    def cells(name: str, grant: str) -> list[str]:
        return [f"{median(rates[name, grant]):,.0f}", report.spread(rates[name, grant], 0)]

    report.table(
        f"Grants a second, over {CONNECTIONS} connections",
        ["server", *(heading for grant in GRANTS for heading in (grant, "range"))],
        ([name, *(cell for grant in GRANTS for cell in cells(name, grant))] for name in (*contenders, BARE)),
    )
    for grant in GRANTS:
        ratio = median(rates["Anagrafe, table in memory", grant]) / median(rates[PEER, grant])
        report.target(f"at least 2 times oidc-provider's {grant}", f"{ratio:.2f} times", ratio >= 2)
