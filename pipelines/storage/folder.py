"""A local folder or an object-store prefix, in which every file appears whole or not at all."""

import contextlib
import os
import time
import uuid
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import pyarrow as pa
from pyarrow import fs

from acodcop.checks import InputError
from pipelines import credentials

OBJECT_WRITERS = 32
_ABANDONED = 3600  # seconds after which an unfinished write cannot be anyone's any more


class Folder:
    """Files by their relative names."""

    def __init__(self, location: str) -> None:
        self.location = credentials.shown(location).rstrip("/") if "://" in location else location
        try:
            if "://" in location:
                self._fs, root = fs.FileSystem.from_uri(credentials.encoded(location))
            else:
                self._fs, root = fs.LocalFileSystem(), Path(location).expanduser().absolute().as_posix()
            self._root, self._local = root.rstrip("/"), isinstance(self._fs, fs.LocalFileSystem)
            if self._fs.get_file_info(root).type == fs.FileType.File:
                raise InputError("it is a file; give a folder")
        except (OSError, ValueError) as error:
            reason = str(error).replace(credentials.encoded(location), self.location)
            raise InputError(f"cannot use out={self.location}: {credentials.hide(reason)}") from None

    @property
    def is_atomic(self) -> bool:
        """Azure and HDFS empty a file as soon as it is opened for writing."""
        return self._fs.type_name not in ("abfs", "hdfs")

    @property
    def writers(self) -> int:
        """How many files to write at once. An object store is slow to answer, but serves many."""
        return 1 if self._local else OBJECT_WRITERS

    def path(self, name: str) -> str:
        """Where a file is, for people."""
        return f"{self.location}/{name}"

    def names(self, folder: str) -> list[str]:
        """The files directly in `folder`, sorted."""
        return list(self.sizes(folder))

    def sizes(self, folder: str) -> dict[str, int]:
        """The same, with their bytes."""
        found = self._fs.get_file_info(fs.FileSelector(f"{self._root}/{folder}", allow_not_found=True))
        return dict(sorted((f"{folder}/{info.base_name}", info.size) for info in found if info.is_file))

    def is_same(self, other: "Folder") -> bool:
        """Whether the two are one place."""
        if self._local and other._local:
            return os.path.realpath(self._root) == os.path.realpath(other._root)
        return bool(self._root == other._root and self._fs.equals(other._fs))

    def read(self, name: str) -> pa.Buffer | None:
        """A file's bytes, or None if there is no such file."""
        try:
            with self._fs.open_input_stream(f"{self._root}/{name}", compression=None) as file:
                return file.read_buffer() if self._local else pa.py_buffer(file.read())
        except FileNotFoundError:
            return None

    def write(self, name: str, content: bytes | pa.Buffer) -> None:
        """Replace a file atomically."""
        try:
            if self._local:
                self._write_and_rename(Path(self._root, name), content)
            else:
                # An object appears only once its upload is complete, whereas a rename there is a copy and a delete.
                with self._fs.open_output_stream(f"{self._root}/{name}", compression=None) as file:
                    file.write(content)
        except OSError as error:
            raise OSError(f"cannot write {self.path(name)}: {error.strerror or error}") from None

    def move(self, name: str, target: str) -> None:
        """Move a file, unless another process was quicker."""
        if self._local:
            self._fs.create_dir(str(PurePosixPath(self._root, target).parent))
        with contextlib.suppress(FileNotFoundError):
            self._fs.move(f"{self._root}/{name}", f"{self._root}/{target}")

    def delete(self, name: str) -> None:
        """Delete a file if it is there."""
        with contextlib.suppress(FileNotFoundError):
            self._fs.delete_file(f"{self._root}/{name}")

    @contextlib.contextmanager
    def lock(self) -> Iterator[None]:
        """Keep other processes out while a file is read and rewritten, where the file system has locks."""
        with contextlib.ExitStack() as stack:
            if self._local:
                with contextlib.suppress(ImportError, OSError):
                    import fcntl

                    fcntl.flock(stack.enter_context(open(Path(self._root, ".lock"), "a")), fcntl.LOCK_EX)
            yield

    @contextlib.contextmanager
    def in_use(self, alone: bool = False) -> Iterator[bool]:
        """Any number of processes may add runs at a time, or one may delete some `alone`. Gives whether locks work."""
        with contextlib.ExitStack() as stack:
            is_locked = False
            try:
                if self._local:
                    import fcntl

                    os.makedirs(self._root, exist_ok=True)
                    file = stack.enter_context(open(Path(self._root, ".in-use"), "a+"))
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if alone else fcntl.LOCK_SH)
                    is_locked = True
            except BlockingIOError:
                raise InputError(f"a sweep or a merge is writing to {self.location}; wait until it has ended") from None
            except (ImportError, OSError):
                pass
            yield is_locked

    def clear_abandoned_writes(self) -> None:
        """Delete what killed processes left half-written."""
        for file in Path(self._root, ".unfinished").glob("*") if self._local else ():
            with contextlib.suppress(OSError):
                if time.time() - file.stat().st_mtime > _ABANDONED:
                    file.unlink()

    def _write_and_rename(self, target: Path, content: bytes | pa.Buffer) -> None:
        temporary = Path(self._root, ".unfinished", uuid.uuid4().hex)
        for file in (temporary, target):
            file.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(temporary, "wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
