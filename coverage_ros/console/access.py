"""Where the console listens, and who may watch or command through it.

The page moves real robots, so each request must pass three checks:

- Its path begins with one of two secrets, of which one only allows watching.
- It names this server as its host. That stops a web site whose own name was pointed here.
- If a page sent it, that page came from this server.
"""

import errno
import ipaddress
import re
import secrets
import socket
from collections.abc import Iterable

from coverage_ros.errors import InputError

DEFAULT_PORT = 8780
LOOPBACK = "127.0.0.1"

_SECRET_BYTES = 16
_HOST_HEADER = re.compile(r"(?:\[([0-9a-f:.]+)\]|([0-9a-z_.-]+))(?::[0-9]{1,5})?")


class Access:
    """A listening socket, with new secrets and the names under which it may be reached.

    Args:
        host: the address or name to listen on.
        port: 0 for any free one. If it is None, the default port, or any if that is taken.
        names: more host names that browsers may use, as behind a proxy.

    Raises:
        InputError: if nothing can listen there.
    """

    def __init__(
        self, host: str = LOOPBACK, port: int | None = None, names: Iterable[str] = ()
    ) -> None:
        self.socket = _listening(host, port)
        self.command_secret = secrets.token_urlsafe(_SECRET_BYTES)
        self.watch_secret = secrets.token_urlsafe(_SECRET_BYTES)
        self._bound = ipaddress.ip_address(self.socket.getsockname()[0])
        self._host = host
        if self._bound.is_unspecified:
            self._host = LOOPBACK if self._bound.version == 4 else "::1"
        self._names = {it.lower() for it in ("localhost", LOOPBACK, "::1", self._host, *names)}

    def address(self, secret: str) -> str:
        """What to open in a browser, with either of the secrets."""
        host = f"[{self._host}]" if ":" in self._host else self._host
        return f"http://{host}:{self.socket.getsockname()[1]}/{secret}/"

    def announcement(self) -> str:
        """The lines that tell the user of both addresses."""
        lines = [
            f"Console: {self.address(self.command_secret)}",
            f"To watch only: {self.address(self.watch_secret)}",
        ]
        if self._bound.is_unspecified:
            lines.append(f"From another device, put this computer's address for {self._host}.")
        if not self._bound.is_loopback:
            lines.append(
                "warning: the console is not encrypted, so whoever can read this network's traffic "
                "can command the team. Use a VPN or an SSH tunnel."
            )
        return "\n".join(lines)

    def may_command(self, secret: str) -> bool:
        """Whether `secret` is the one that allows orders."""
        return _same(secret, self.command_secret)

    def may_watch(self, secret: str) -> bool:
        """Whether `secret` is either of the two."""
        return _same(secret, self.watch_secret) or self.may_command(secret)

    def knows_host(self, header: str, reached: str) -> bool:
        """Whether a `Host` header names this server, which the request `reached` at that address.

        Any port will do, since a tunnel changes it.
        """
        parts = _HOST_HEADER.fullmatch(header.lower())
        return parts is not None and (parts[1] or parts[2]) in {*self._names, reached}


def same_origin(origin: str | None, host: str) -> bool:
    """Whether a request's `Origin` header, if it has one, is that of its `Host` header."""
    return origin is None or origin.lower() in (f"http://{host.lower()}", f"https://{host.lower()}")


def _same(given: str, secret: str) -> bool:
    return given.isascii() and secrets.compare_digest(given, secret)


def _listening(host: str, port: int | None) -> socket.socket:
    if not host:
        raise InputError(f"the console's host is empty; {LOOPBACK} keeps it to this computer")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, DEFAULT_PORT if port is None else port), family=family)
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            reason = (error.strerror or str(error)).partition(" (while")[0]
            raise InputError(f"the console cannot listen on {host}: {reason}") from error
        if port is None:
            return _listening(host, 0)
        raise InputError(f"the console's port {port} is in use; choose another") from error
