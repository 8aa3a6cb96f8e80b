"""`VSL_REDIS_URL`, read once for both of its clients.

The cache (redis-py) and the broker (kombu) each read a URL's options in their own way, and kombu by default does
not verify a certificate. So both get a URL without options, and the options as checked values.
"""

import math
import re
import ssl
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, quote, unquote, urlsplit


class RedisAddress(NamedTuple):
    url: str
    """Without options."""
    connection: dict[str, Any]
    """Keyword arguments that redis-py and kombu's transport both take."""
    tls: dict[str, Any]
    """The `ssl_` arguments of redis-py, which kombu passes on. Empty for a `redis://` URL."""


def _seconds(text: str) -> float:
    if not 0 < (seconds := _number(text)) < math.inf:
        raise ValueError("must be a number of seconds above 0")
    return seconds


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _whole_number(text: str) -> int:
    if not re.fullmatch("[0-9]+", text):
        raise ValueError("must be a whole number")
    return int(text)


def _yes_or_no(text: str) -> bool:
    if text.lower() not in ("true", "yes", "1", "false", "no", "0"):
        raise ValueError("must be true or false")
    return text.lower() in ("true", "yes", "1")


def _existing_path(text: str) -> str:
    if not text or not Path(text).exists():
        raise ValueError(f"names {text!r}, which does not exist")
    return text


def _verify_mode(text: str) -> ssl.VerifyMode:
    modes = {"required": ssl.CERT_REQUIRED, "optional": ssl.CERT_OPTIONAL, "none": ssl.CERT_NONE}
    if (mode := modes.get(text.lower().removeprefix("cert_"))) is None:
        raise ValueError("must be required, optional or none")
    return mode


_READERS: dict[str, Callable[[str], Any]] = {
    "db": _whole_number,
    "socket_timeout": _seconds,
    "socket_connect_timeout": _seconds,
    "socket_keepalive": _yes_or_no,
    "retry_on_timeout": _yes_or_no,
    "health_check_interval": _whole_number,
    "ssl_ca_certs": _existing_path,
    "ssl_ca_path": _existing_path,
    "ssl_ca_data": str,
    "ssl_certfile": _existing_path,
    "ssl_keyfile": _existing_path,
    "ssl_password": str,
    "ssl_ciphers": str,
    "ssl_cert_reqs": _verify_mode,
    "ssl_check_hostname": _yes_or_no,
}


def read_address(url: str) -> RedisAddress:
    """The parts of a Redis URL. A ValueError names what is wrong with it, and never repeats its password."""
    try:
        parts = urlsplit(url)
        port = parts.port or 6379
    except ValueError:
        raise ValueError("has a host or port that cannot be read; percent-encode any / ? # in a password") from None
    if parts.scheme not in ("redis", "rediss"):
        raise ValueError("must start with redis:// or rediss://")
    options = _read_options(parts.query)
    if not re.fullmatch("/?[0-9]*/?", parts.path):
        raise ValueError("must have the number of a database as its path, such as /0")
    database = options.pop("db", int(parts.path.strip("/") or 0))
    tls = {name: options.pop(name) for name in list(options) if name.startswith("ssl_")}
    if parts.scheme == "rediss":
        tls = _verifying_by_default(tls)
    elif tls:
        raise ValueError(f"has the option {next(iter(tls))}, which needs rediss://")

    host = parts.hostname or "localhost"
    host = f"[{host}]" if ":" in host else host
    # Encoded anew, since kombu takes a semicolon for the start of a second URL.
    user, password = (quote(unquote(text or ""), safe="") for text in (parts.username, parts.password))
    login = f"{user}:{password}@" if user or password else ""
    return RedisAddress(f"{parts.scheme}://{login}{host}:{port}/{database}", options, tls)


def _read_options(query: str) -> dict[str, Any]:
    options = {}
    for name, text in parse_qsl(query, keep_blank_values=True):
        if name not in _READERS:
            raise ValueError(f"has the unknown option {name!r}; the options are {', '.join(_READERS)}")
        try:
            options[name] = _READERS[name](text)
        except ValueError as error:
            raise ValueError(f"its option {name} {error}") from None
    return options


def _verifying_by_default(given: dict[str, Any]) -> dict[str, Any]:
    tls: dict[str, Any] = {"ssl_cert_reqs": ssl.CERT_REQUIRED} | given
    verifies = tls["ssl_cert_reqs"] != ssl.CERT_NONE
    if tls.setdefault("ssl_check_hostname", verifies) and not verifies:
        raise ValueError("cannot check the host name with ssl_cert_reqs=none")
    if "ssl_ca_certs" in tls:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(tls["ssl_ca_certs"])
        except OSError:
            raise ValueError("its option ssl_ca_certs must name a readable file of PEM certificates") from None
    return tls
