"""A data file with those that belong to it, such as its .prj, in a folder or in a zip archive."""

import io
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.files import beside, blame, is_file, listing, read_bytes
from coverage_ros.formats.reading.limits import FILE_SIZE, MEMBERS
from coverage_ros.formats.reading.signatures import WORKBOOK, binary_format, refuse_unread

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError)


class Dataset:
    """The bytes of a file, or of the data file inside a zip archive.

    Args:
        path: the file.
        suffixes: the kinds of file to look for in an archive, best first.
        layer: the name of the one to take, or else of a layer inside it.
        suits: judges a file by its first 100 bytes, if several are equally good.

    Attributes:
        data: the content.
        name: the name of the file that `data` is from.
        format: its `binary_format`.
        layer: the `layer` that was given, unless that has chosen the file.

    Raises:
        InputError: if it is unreadable, too large or ambiguous. The caller adds the path.
    """

    def __init__(
        self,
        path: Path,
        suffixes: Sequence[str],
        layer: str | None = None,
        suits: Callable[[bytes], bool] = bool,
    ) -> None:
        self.path, self.name, self.layer = path, path.name, layer
        self.data = read_bytes(path)
        self._archive = _Archive(self.data) if self.data.startswith(b"PK\3\4") else None
        if self._archive and not self._archive.is_workbook:
            refuse_unread(self.data)
            self.name = self._choose(self._archive, suffixes, suits)
            self.data = self._archive.read(self.name)
            if self.data.startswith(b"PK\3\4"):
                self._archive = _Archive(self.data)
        zipped = self._archive and self._archive.is_workbook
        self.format = WORKBOOK if zipped else binary_format(self.data)

    def sidecar(self, *suffixes: str) -> bytes | None:
        """The content of the first file that has this one's name with one of `suffixes`."""
        stem = PurePosixPath(self.name.removesuffix(".gz").removesuffix(".bz2")).with_suffix("")
        return next(filter(None, (self.sibling(f"{stem.name}{end}") for end in suffixes)), None)

    def sibling(self, name: str) -> bytes | None:
        """The content of the file called `name` in this one's folder, in any letter case."""
        if self._archive:
            wanted = str(PurePosixPath(self.name).parent / name).lower()
            found = [
                one for one in self._archive.names if str(PurePosixPath(one.lower())) == wanted
            ]
            return self._archive.read(found[0]) if found else None
        if is_file(path := beside(self.path, name)) and path.stat().st_size:
            with blame(path.name):
                return read_bytes(path)
        return None

    def packed(self, folder: str) -> Iterator[bytes]:
        """The content of each file under a folder of the archive, if this is one."""
        if self._archive:
            yield from (self._archive.read(n) for n in self._archive.names if n.startswith(folder))

    def _choose(
        self, archive: "_Archive", suffixes: Sequence[str], suits: Callable[[bytes], bool]
    ) -> str:
        kinds = [[n for n in archive.names if n.lower().endswith(end)] for end in suffixes]
        found = next(filter(None, kinds), archive.names if len(archive.names) == 1 else [])
        if not found:
            if any(".gdb/" in name for name in archive.names):
                raise InputError(
                    "this is a File Geodatabase, which is not read; convert it with "
                    "`ogr2ogr out.gpkg FILE`"
                )
            raise InputError(
                f"the archive holds no file that is read here, but {listing(archive.names, 8)}"
            )
        known = [name for kind in kinds for name in kind]
        if self.layer and (named := [name for name in known if _is_called(name, self.layer)]):
            found, self.layer = [name for name in named if name in found] or named, None
        elif found[0].lower().endswith(".kml") and self.path.suffix.lower() != ".zip":
            return min(found, key=lambda name: name.count("/"))  # a KMZ's main file is its first
        if len(found) > 1:
            found = [name for name in found if suits(archive.read(name, 100))] or found
        if len(found) > 1:
            raise InputError(f"the archive holds {listing(found)}; choose one with `layer`")
        return found[0]


@contextmanager
def private_copy(files: dict[str, bytes | None]) -> Iterator[Path]:
    """The first of `files`, written with the others into a folder of their own, by suffix.

    GDAL gives meaning to a path's spelling and looks at the files around it, so it is shown
    only these.
    """
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"data{suffix}") for suffix in files]
        for path, content in zip(paths, files.values(), strict=True):
            if content is not None:
                path.write_bytes(content)
        yield paths[0]


def _is_called(name: str, layer: str) -> bool:
    path = PurePosixPath(name)
    return fold(layer) in map(fold, (name, path.name, path.stem))


class _Archive:
    """A zip archive whose files together are within the limit on size."""

    def __init__(self, data: bytes) -> None:
        MEMBERS.check(data.count(b"PK\1\2"))
        with _readable():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        members = self._zip.infolist()
        FILE_SIZE.check(sum(member.file_size for member in members))
        if any(member.flag_bits & 1 for member in members):
            raise InputError("the archive has a password; unpack it")
        # Python unpacks the other methods without a bound on memory.
        if {m.compress_type for m in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise InputError("the archive is not packed with Deflate; unpack it")
        self.names = [
            member.filename
            for member in members
            if member.file_size and not PurePosixPath(member.filename).name.startswith(".")
        ]
        self.is_workbook = "xl/workbook.xml" in self.names

    def read(self, name: str, most: int | None = None) -> bytes:
        """A file's content, never beyond the size that the archive states."""
        with _readable(), self._zip.open(name) as stream:
            return stream.read(most or self._zip.getinfo(name).file_size)


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"the archive is damaged or cut short ({error})") from error
