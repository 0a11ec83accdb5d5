"""Keeps what a close issued in the database, and takes in the folders of releases that kept it only on disk."""

from contextlib import suppress
from pathlib import Path

from adapters.database.billing.closings import Closing
from adapters.database.billing.issued_files import IssuedFiles
from adapters.database.books import Books
from adapters.errors import RefusedError
from adapters.exports.manifest import MANIFEST, Manifest
from adapters.logs import log
from worker.billing.exports.manifests import manifest_problems
from worker.installation import Installation


def store_folder(installation: Installation, closing: Closing, folder: Path, manifest: Manifest) -> None:
    """Of two workers that race, the first one's files are the ones issued."""
    with installation.database.write() as books:
        issued_files = books.open(IssuedFiles)
        if not issued_files.exist(closing.id):
            names = (*manifest.files, MANIFEST)
            issued_files.add(closing.id, ((name, (folder / name).read_bytes()) for name in names))


def adopt_folder(installation: Installation, closing: Closing) -> bool:
    """Whether this home folder has the quarter's files. A damaged set is refused, as it could yet be put right."""
    folder = installation.settings.exports / str(closing.quarter)
    with installation.database.read() as books:
        manifest = _own_manifest(books, closing, folder)
    if manifest is None:
        return False
    if difference := next(manifest.differences(folder), None):
        raise RefusedError(
            f"{folder} exists, and its files differ from its manifest ({difference}). Put that right, "
            "or move the folder away to have the files drawn again"
        )
    store_folder(installation, closing, folder, manifest)
    log.info("exports adopted", quarter=str(closing.quarter))
    return True


def adopt_folders(installation: Installation) -> None:
    """For each closed quarter with no files stored. A folder that cannot be adopted is left for `close` to name."""
    with installation.database.read() as books:
        lacking = [closing for closing in books.closed.values() if not books.open(IssuedFiles).exist(closing.id)]
    for closing in lacking:
        with suppress(RefusedError, OSError):
            adopt_folder(installation, closing)


def _own_manifest(books: Books, closing: Closing, folder: Path) -> Manifest | None:
    """Another pool's, or another close's, is not."""
    try:
        manifest = Manifest.read(folder / MANIFEST)
    except (FileNotFoundError, NotADirectoryError, RefusedError):
        return None
    is_ours = (manifest.quarter, manifest.closed_at) == (str(closing.quarter), closing.closed_at)
    return manifest if is_ours and not any(manifest_problems(books, manifest)) else None
