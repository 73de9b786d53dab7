"""Writes files."""

import os
import shutil
import tempfile
from collections.abc import Iterable

from ._errors import FileError, UsageError

Path = str | os.PathLike[str]


def spare(path: Path, sources: Iterable[str], what: str) -> None:
    """Refuses to write to one of `sources`, which are real paths."""
    if os.path.realpath(path) in sources:
        raise UsageError(f"this would replace {what}; write it to another file")


def replace(path: Path, content: bytes) -> None:
    """An old file stays as it is until the new one is whole."""
    target = os.path.realpath(path)
    try:
        # In a folder of its own, the draft gets the permissions of any new file.
        with tempfile.TemporaryDirectory(dir=os.path.dirname(target)) as folder:
            draft = os.path.join(folder, "draft")
            with open(draft, "wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if os.path.exists(target):
                if not os.path.isfile(target):
                    raise OSError("it is not a file")
                shutil.copymode(target, draft)
            os.replace(draft, target)
    except OSError as error:
        raise FileError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from error
