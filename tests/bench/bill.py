"""A month on AWS: measured usage, the template's settings, and the assumptions and list prices below."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

import yaml

import report
from setting import ROOT
from usage import DELAY_MS, Typical

# US dollars in us-east-1, December 2026. All are second-hand: check them against AWS's price pages.
GATEWAY_REQUEST = 1.00 / 1e6
LAMBDA_REQUEST = 0.20 / 1e6
LAMBDA_GB_SECOND = 0.0000166667
READ_UNIT = 0.125 / 1e6
WRITE_UNIT = 0.625 / 1e6
TABLE_GB = 0.25
BACKUP_GB = 0.20
LOG_GB_WRITTEN = 0.50
LOG_GB_KEPT = 0.03
TRAFFIC_GB = 0.09
MAIL = 0.16 / 1000
SECRET = 0.40
SECRET_CALL = 0.05 / 10_000
METRIC = 0.30
ALARM = 0.10
COGNITO_USER, COGNITO_FREE_USERS = 0.015, 10_000

USERS = 100_000
STORED_USERS = 3 * USERS
SIGN_UPS, RESETS = USERS // 10, USERS // 20
REQUESTS = {
    "sign-in": 10 * USERS,
    "refresh": 30 * USERS,
    "own record": 100 * USERS,
    "sign-up": SIGN_UPS,
    "verification": SIGN_UPS,
    "asking for a reset": RESETS,
    "reset": RESETS,
    "a link's page": SIGN_UPS + RESETS,
}
# A sign-up also leaves a job for the day that it would lapse. The stream and a sweep each handle it,
# and both are charged as a mail's handling, which makes the same calls or more.
MAILER_RUNS = {"sending a mail": 3 * SIGN_UPS + RESETS, "an idle sweep": 30 * 24 * 60}
COLD_SHARE, COLD_START_MS, SES_CALL_MS = 0.01, 150, 150
# A Lambda core against this machine's, and the memory that buys a whole one.
SLOWER_CORE, WHOLE_CORE_MB = 2, 1769
# Lambda's START, END and REPORT lines. CloudWatch adds a fixed size to every line.
PLATFORM_LOG_BYTES, LOG_LINE_OVERHEAD = 260, 26
ACCESS_LOG_VALUE_BYTES = 12
ANSWER_HEADER_BYTES = 300
ITEM_OVERHEAD = 100
GB = 2**30


def stored_bytes(item: Mapping[str, Any]) -> int:
    """A little over DynamoDB's count, since the type tags are counted as text."""
    return len(json.dumps(item, separators=("", "")).replace('"', "")) + ITEM_OVERHEAD


def lines(typical: Mapping[str, Typical], template: Any) -> list[tuple[str, str, float]]:
    """Each line of the bill: what it is, how much of it, and its price."""
    resources, runs = template["Resources"], REQUESTS | MAILER_RUNS
    requests, invocations = sum(REQUESTS.values()), sum(runs.values())
    cold_starts, mails = invocations * COLD_SHARE, SIGN_UPS + RESETS
    http_mb = int(template["Parameters"]["MemorySize"]["Default"])
    mailer_mb = int(resources["Mailer"]["Properties"]["MemorySize"])

    def gb_seconds(name: str) -> float:
        megabytes, it = http_mb if name in REQUESTS else mailer_mb, typical[name]
        working = it.cpu_ms * SLOWER_CORE * max(1, WHOLE_CORE_MB / megabytes)
        return runs[name] * math.ceil(working + it.usage.round_trips * DELAY_MS) / 1000 * megabytes / 1024

    def count(kind: str) -> int:
        return sum(resource["Type"] == kind for resource in resources.values())

    def stored(name: str) -> int:
        return sum(map(stored_bytes, typical[name].usage.items_put()))

    waiting = (cold_starts * COLD_START_MS * http_mb + mails * SES_CALL_MS * mailer_mb) / 1000 / 1024
    duration = sum(map(gb_seconds, runs)) + waiting
    reads = sum(times * typical[name].usage.read_units for name, times in runs.items()) + cold_starts
    writes = sum(times * typical[name].usage.write_units for name, times in runs.items())
    # Nobody signs out, so each session stays for its 30 days.
    table = (STORED_USERS * (stored("sign-up") + stored("verification")) + runs["sign-in"] * stored("refresh")) / GB
    access_format = resources["Api"]["Properties"]["AccessLogSettings"]["Format"]
    access_line = len(re.sub(r"\$context[\w.]+", "x" * ACCESS_LOG_VALUE_BYTES, access_format)) + LOG_LINE_OVERHEAD
    own_lines = sum(times * typical[name].usage.log_bytes for name, times in runs.items())
    logs = (own_lines + invocations * (PLATFORM_LOG_BYTES + 4 * LOG_LINE_OVERHEAD) + requests * access_line) / GB
    kept_months = int(template["Parameters"]["LogRetentionDays"]["Default"]) / 30
    sent = sum(times * (len(typical[name].usage.answer.text) + ANSWER_HEADER_BYTES) for name, times in REQUESTS.items())
    metrics, alarms = count("AWS::Logs::MetricFilter"), count("AWS::CloudWatch::Alarm")
    return [
        ("Gateway", f"{requests / 1e6:.2f} million requests", requests * GATEWAY_REQUEST),
        ("Lambda requests", f"{invocations / 1e6:.2f} million", invocations * LAMBDA_REQUEST),
        ("Lambda duration", f"{duration:,.0f} GB-seconds", duration * LAMBDA_GB_SECOND),
        ("Table reads", f"{reads / 1e6:.1f} million units", reads * READ_UNIT),
        ("Table writes", f"{writes / 1e6:.1f} million units", writes * WRITE_UNIT),
        ("Table storage and backups", f"{table:.1f} GB", table * (TABLE_GB + BACKUP_GB)),
        ("Logs", f"{logs:.1f} GB", logs * (LOG_GB_WRITTEN + LOG_GB_KEPT * kept_months)),
        ("Traffic out", f"{sent / GB:.1f} GB", sent / GB * TRAFFIC_GB),
        ("Mail", f"{mails:,} mails", mails * MAIL),
        ("Secret", f"{cold_starts:,.0f} reads", SECRET + cold_starts * SECRET_CALL),
        ("Metrics and alarms", f"{metrics} and {alarms}", metrics * METRIC + alarms * ALARM),
    ]


def work_out(typical: Mapping[str, Typical]) -> None:
    # This loader ignores CloudFormation's tags.
    bill = lines(typical, yaml.load((ROOT / "template.yaml").read_text(), Loader=yaml.BaseLoader))
    total, cognito = sum(price for _, _, price in bill), (USERS - COGNITO_FREE_USERS) * COGNITO_USER
    bill += [("**Anagrafe**", "", total), ("Cognito Essentials", f"{USERS - COGNITO_FREE_USERS:,} paid users", cognito)]
    report.table(
        f"A month of {USERS:,} users",
        ["line", "amount", "US dollars"],
        ([name, amount, f"{price:,.2f}"] for name, amount, price in bill),
    )
    report.target("at most 1/30 of Cognito Essentials", f"1/{cognito / total:.1f}", total * 30 <= cognito)
