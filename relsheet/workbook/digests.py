"""Digests of values. They show a change, and survive a save by another program; they are not signatures."""

import hashlib
import json
from collections.abc import Iterable


def sheet_digest(rows: Iterable[Iterable[object]]) -> str:
    """Of a sheet's numbers and texts. Neither sorting its rows nor changing its look alters it."""
    lines = (
        "\t".join(
            f"{value:.15g}" if isinstance(value, float) else " ".join(str(value).split()) for value in row
        ).strip()
        for row in rows
    )
    return hashlib.sha256("\n".join(sorted(filter(None, lines))).encode(errors="replace")).hexdigest()[:24]


def digest_of(data: object) -> str:
    """SHA-256 of the compact JSON."""
    return hashlib.sha256(json.dumps(data, separators=(",", ":")).encode()).hexdigest()
