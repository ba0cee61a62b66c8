"""Addresses, which may hold passwords and tokens, made safe to show."""

import re

_ADDRESS = re.compile(r"([a-z][a-z0-9+.-]*)://(?:.*@)?([^/?#]*)(.*)", re.IGNORECASE | re.DOTALL)


def is_address(text: str) -> bool:
    return bool(_ADDRESS.fullmatch(text))


def redact(text: str) -> str:
    """Only the scheme, host and port of an address: cameras also put passwords in the path."""
    address = _ADDRESS.fullmatch(text)
    if not address:
        return text.rpartition("@")[2]
    # With an @ in the query, what follows it need not be the host.
    is_plain = not re.search(r"[/?#].*@", text.partition("://")[2], re.DOTALL)
    host, rest = address[2] if is_plain else "...", "/..." if address[3].strip("/") else ""
    return f"{address[1]}://{host}{rest}"
