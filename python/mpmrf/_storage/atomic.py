"""Writing a file so that a failure leaves the old one whole."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


def check_output(output: Path | None, *inputs: Path | None) -> None:
    """Refuse, before the work starts, an output that cannot be written or is one of the inputs."""
    if output is None:
        return
    if not output.parent.is_dir():
        raise ValueError(f"{output}: there is no folder {output.parent}")
    if output.is_dir():
        raise ValueError(f"{output} is a folder; name a file")
    if output.is_file() and any(
        path and path.exists() and output.samefile(path) for path in inputs
    ):
        raise ValueError(f"{output} is also an input; choose another name for the output")
    if output.is_file() or not output.exists():
        with _naming(output):
            draft = _draft(Path(os.path.realpath(output)))
            draft.touch(exist_ok=False)
            draft.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file, which takes the place of `path` when the block ends without an exception."""
    if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
        with _naming(path), path.open("wb") as file:
            yield file
        return
    target = Path(os.path.realpath(path))  # A link stays a link.
    with _naming(path):
        draft = _draft(target)
        try:
            with draft.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            if draft.exists():
                draft.unlink()


def _draft(target: Path) -> Path:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    return target.with_name(f".mpmrf-{os.urandom(8).hex()}.tmp")


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
