"""Writing a file so that a failure leaves what was there before."""

import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d+)")
_MOST_LINKS = 40


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    try:
        yield from _scratch_for(path)
    except OSError as error:
        # A full disk names no file, and a closed folder would name the scratch file.
        if error.errno is not None:
            error.filename = os.fspath(path)
            del error.filename2
        raise


def _scratch_for(path: str | os.PathLike[str]) -> Iterator[Path]:
    given = Path(path).expanduser()
    if (descriptor := _descriptor(given)) is not None:
        # Opening /dev/stdout anew would empty a file that the shell is appending to.
        with TemporaryDirectory() as folder:
            yield (scratch := Path(folder) / given.name)
            sys.stdout.flush()
            with open(os.dup(descriptor), "wb") as stream:
                stream.write(scratch.read_bytes())
        return
    if given.is_char_device() or given.is_fifo():
        # A device or pipe has no contents to keep, and must not be replaced by a file.
        yield given
        return
    target = given.resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {path}: create the folder {target.parent} first.")
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def _descriptor(path: Path) -> int | None:
    """The open file of this process that `path` stands for, as /dev/stdout does for 1."""
    for _ in range(_MOST_LINKS):
        path = path.parent.resolve() / path.name
        if (match := _DESCRIPTOR.fullmatch(str(path))) and match[1] in (None, str(os.getpid())):
            return int(match[2])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None
