"""The compressed files of a published store.

store/archives.json            the names of the archives, oldest first
store/archives/DIGEST.tar.xz   files of the store, under their usual paths

An archive is named after its content and never changes, so version control keeps it only once.
"""

import lzma
import tarfile
from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path

from stochsupply.errors import InputError
from stochsupply.experiments.store_files import DamagedError, content_of, parsed, write
from stochsupply.experiments.task import Files, Key, Stored, digest
from stochsupply.formats.atomic import write_atomically

_SUFFIX = ".tar.xz"


class _Index(Stored):
    archives: tuple[Key, ...]


class Archives:
    """The archives in a store's folder, all read at once.

    Args:
        root: The folder `store`.
        required: Whether the store says that it has archives.

    Raises:
        InputError: An archive, or the list of them, is missing or damaged.
    """

    def __init__(self, root: Path, required: bool) -> None:
        self._index, self._folder = root / "archives.json", root / "archives"
        try:
            index = parsed(content_of(self._index), self._index, _Index)
            if index is None and required:
                raise DamagedError(f"{self._index} is missing")
            self._use({name: self._unpack(name) for name in index.archives} if index else {})
        except DamagedError as error:
            # Callers pass over a `DamagedError` as the loss of one result, but this is of many.
            raise InputError(
                f"{error}. Restore {root} from version control, or from where you copied it"
            ) from None

    def update(self, lasting: Files, changing: Sequence[Files]) -> None:
        """Make the archives hold these files. If this is interrupted, they stay as they were.

        Args:
            lasting: Files that seldom change. Those that no archive has yet go into a new one.
                An old archive is dropped once most of it is no longer wanted.
            changing: Groups of files that often change. Each group has an archive to itself.
        """
        kept: dict[str, Files] = {}
        for name, files in self._by_name.items():
            wanted = sum(len(data) for path, data in files.items() if lasting.get(path) == data)
            if 2 * wanted > sum(map(len, files.values())):
                kept[name] = files
        held = _overlaid(kept)
        new = {path: data for path, data in lasting.items() if held.get(path) != data}
        for files in filter(None, [new, *changing]):
            name = self._pack(files)
            # The last archive counts, even if it is one that was listed earlier.
            kept.pop(name, None)
            kept[name] = files
        write(self._index, _Index(archives=tuple(kept)))
        self._use(kept)
        for path in set(self._folder.glob(f"*{_SUFFIX}")) - set(map(self._path, kept)):
            path.unlink()

    def _use(self, archives: Mapping[str, Files]) -> None:
        self._by_name = archives
        self.files = _overlaid(archives)

    def _path(self, name: str) -> Path:
        return self._folder / f"{name}{_SUFFIX}"

    def _pack(self, files: Files) -> str:
        stream = BytesIO()
        with tarfile.open(fileobj=stream, mode="w", format=tarfile.USTAR_FORMAT) as archive:
            for path, data in sorted(files.items()):
                # It has no date and no owner, so the same files give the same archive.
                member = tarfile.TarInfo(path)
                member.size = len(data)
                archive.addfile(member, BytesIO(data))
        name = digest(stream.getvalue())
        if name not in self._by_name:
            write_atomically(self._path(name), lzma.compress(stream.getvalue()))
        return name

    def _unpack(self, name: str) -> Files:
        path = self._path(name)
        if (content := content_of(path)) is None:
            raise DamagedError(f"{path} is missing")
        try:
            content = lzma.decompress(content)
        except lzma.LZMAError:
            raise DamagedError(f"{path} is damaged (it cannot be decompressed)") from None
        if digest(content) != name:
            raise DamagedError(f"{path} is damaged (its content does not match its name)")
        with tarfile.open(fileobj=BytesIO(content), mode="r:") as archive:
            streams = ((member.name, archive.extractfile(member)) for member in archive)
            return {member: stream.read() for member, stream in streams if stream}


def _overlaid(archives: Mapping[str, Files]) -> Files:
    """Of two files with the same path, the one in the later archive counts."""
    return {path: data for files in archives.values() for path, data in files.items()}
