"""The rules file: TOML that people may edit."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import tomli_w

from paris_remote.files.toml import read_versioned
from paris_remote.methods.rules.rule import Rule

FORMAT_VERSION = 1
_PREAMBLE = """\
# Link rules for `paris-remote rules apply`. Edit them freely.
# A candidate must meet one base comparison, and for one support comparison its overlap must reach theta.
# similarity: 1 equal, 0.97 but for brackets or word order, 0.9 one part, 0.87 very close, 0.75 close, 0.6 similar.
"""


@dataclass(frozen=True, slots=True)
class _File:
    format_version: int
    rule: tuple[Rule, ...]


def rules_text(rules: Sequence[Rule]) -> str:
    sections = [f"{_PREAMBLE}format_version = {FORMAT_VERSION}\n"]
    for rule in rules:
        table = asdict(rule)
        parts = {name: table.pop(name) for name in ("base", "support")}
        sections.append(_section("rule", table))
        sections += [_section(f"rule.{name}", each) for name, comparisons in parts.items() for each in comparisons]
    return "\n".join(sections)


def _section(name: str, table: dict[str, Any]) -> str:
    return f"[[{name}]]\n" + tomli_w.dumps({key: value for key, value in table.items() if value or key == "theta"})


def read_rules(path: Path) -> tuple[Rule, ...]:
    return read_versioned(path, _File, "rules", FORMAT_VERSION).rule
