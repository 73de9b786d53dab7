"""The configurator: a page and its API, served from this process."""

import threading
from collections.abc import Iterable
from typing import Self

from . import _native
from ._catalog import Catalog
from ._errors import Diagnostic, UsageError, diagnostics_from, warn
from ._files import Path
from ._values import Engine, names

# On Windows, Ctrl-C is noticed only between two waits.
_WAIT_SECONDS = 0.2

# A server goes on until it is stopped, also where its caller has not kept it.
_running: set["Server"] = set()


def serve(
    catalog: Path | Catalog,
    *,
    host: str = "127.0.0.1",
    port: int = 8080,
    product: str | None = None,
    only: str | Iterable[str] | None = None,
    show_model: bool = False,
    allow_origins: str | Iterable[str] = (),
    allow_hosts: str | Iterable[str] = (),
    seconds: float | None = None,
    engine: Engine = "auto",
    file_access: bool = True,
    encoding: str | None = None,
) -> "Server":
    """Starts the configurator on threads of its own, and returns at once. Port 0 is any that is free.

    A path is loaded again whenever it is saved. With `only`, no other output, no formula and no part's value leaves
    the server, and no shape unless `show_model` is set. `seconds` is how long one request may take.
    """
    if not 0 <= port < 2**16:
        raise UsageError(f"the port cannot be {port}")
    settings = {
        "host": host,
        "port": port,
        "product": product,
        "only": None if only is None else names(only),
        "show_model": show_model,
        "allow_origins": names(allow_origins),
        "allow_hosts": names(allow_hosts),
        "seconds": seconds,
        "engine": engine,
        "file_access": file_access,
        "encoding": encoding,
    }
    native = _native.Server(catalog._native if isinstance(catalog, Catalog) else catalog, settings)
    if not isinstance(catalog, Catalog):
        warn(native.last_load()[1])
    return Server(native)


class Server:
    """A server from `serve`. It runs until `stop`, the end of a `with` block, or the end of the program."""

    def __init__(self, native: _native.Server) -> None:
        self._native, self._stopped = native, threading.Event()
        _running.add(self)

    @property
    def url(self) -> str:
        """The page, as in `http://127.0.0.1:8080/`."""
        return self._native.url

    @property
    def port(self) -> int:
        """The port that it listens on."""
        return self._native.port

    @property
    def errors(self) -> tuple[Diagnostic, ...]:
        """Why the file as it was last saved does not load. Meanwhile its last good version is served."""
        has_failed, notes = self._native.last_load()
        return diagnostics_from(notes if has_failed else ())

    def wait(self) -> None:
        """Blocks until another thread stops it. Ctrl-C stops it too, and is raised."""
        with self:
            while not self._stopped.wait(_WAIT_SECONDS):
                pass

    def stop(self) -> None:
        """Frees the port. Requests that are under way get two seconds to finish."""
        self._native.stop()
        _running.discard(self)
        self._stopped.set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return f"<parametra.Server {'that was ' * self._stopped.is_set()}at {self.url}>"
