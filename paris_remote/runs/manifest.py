"""The settings and the reference of a run, as `run.json` stores them."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from paris_remote.core.origin import Origin
from paris_remote.core.settings import Access, Settings
from paris_remote.http.credentials import public_url


def stored_settings(origin: Origin) -> dict[str, Any]:
    chosen = asdict(origin.settings) | {"threshold": origin.settings.least_score}
    return chosen | ({"method": "rules"} if origin.used_rules else {})


def endpoint_url(origin: Origin) -> str | None:
    """Or the profile's name that stood for it."""
    url = getattr(origin.access.endpoint, "endpoint", origin.access.endpoint)
    return public_url(url) if isinstance(url, str) else None


def stored_access(origin: Origin, own_cache: Path) -> dict[str, Any]:
    """Without secrets, and with paths that hold in any working directory."""
    access = origin.access
    is_file = access.connector and Path(access.connector).is_file()
    return {
        "endpoint": endpoint_url(origin),
        "file": _absolute(access.reference),
        "graph": access.graph,
        "connector": _absolute(access.connector) if is_file else access.connector,
        "languages": access.languages,
        "cache": None if access.cache == str(own_cache) else _absolute(access.cache),
        "engine": origin.engine,
        "vocabularies": origin.vocabularies,
        "names": origin.names,
    }


def restored_settings(stored: dict[str, Any]) -> Settings:
    method = "calibrated" if stored["method"] == "rules" else stored["method"]
    chosen: dict[str, Any] = {**stored, "method": method, "private": tuple(stored["private"])}
    chosen["ignore"] = tuple(stored.get("ignore", ()))
    chosen["map"] = tuple((column, predicate) for column, predicate in stored.get("map", ()))
    return Settings(**chosen)


def restored_access(stored: dict[str, Any], own_cache: Path) -> Access:
    return Access(
        *(stored["endpoint"], stored["file"], stored["graph"], stored["connector"], tuple(stored["languages"])),
        cache=stored["cache"] or str(own_cache),
    )


def _absolute(path: str | None) -> str | None:
    return path and str(Path(path).resolve())
