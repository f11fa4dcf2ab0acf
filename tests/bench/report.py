"""The results, as Markdown."""

from collections.abc import Iterable, Sequence


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(map(str, row))} |")


def target(name: str, measured: str, is_met: bool) -> None:
    print(f"\n{'Met' if is_met else 'MISSED'}: {name}. Measured: {measured}.")


def spread(samples: Sequence[float], digits: int = 1) -> str:
    return f"{min(samples):,.{digits}f} to {max(samples):,.{digits}f}"
