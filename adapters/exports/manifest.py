"""The record of a closed quarter's exports. Kept elsewhere, it anchors both hash chains."""

import hashlib
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from adapters.errors import RefusedError

MANIFEST = "manifest.json"


class Manifest(BaseModel):
    quarter: str = Field(pattern=r"^[0-9]{4}Q[1-4]$")
    closed_at: datetime
    closing_run: int
    closing_hash: str
    # The audit chain's head. A quarter that was closed before there was a chain has none.
    audit_links: int | None = None
    audit_hash: str | None = None
    records: int
    totals: dict[str, str]
    statements: int
    carried_forward: str
    journals: int
    journal_debits: str
    files: dict[str, str]

    @staticmethod
    def read(path: Path) -> "Manifest":
        try:
            return Manifest.model_validate_json(path.read_bytes())
        except ValidationError as invalid:
            error = invalid.errors()[0]
            raise RefusedError(
                f"{path} is not a manifest: {' '.join(map(str, error['loc']))} {error['msg']}."
            ) from None

    def file_problems(self, folder: Path) -> Iterator[str]:
        """A manifest that is kept apart from all its files has none to check."""
        if any((folder / name).exists() for name in ("statements", "journals")):
            yield from self.differences(folder)

    def differences(self, folder: Path) -> Iterator[str]:
        found = file_hashes(folder / "statements", folder) | file_hashes(folder / "journals", folder)
        for name, digest in self.files.items():
            if found.get(name) != digest:
                yield f"{name}: {'was altered' if name in found else 'is missing'}"


def file_hashes(folder: Path, relative_to: Path | None = None) -> dict[str, str]:
    hashes = {}
    for path in sorted(filter(Path.is_file, folder.rglob("*"))):
        with path.open("rb") as file:
            hashes[path.relative_to(relative_to or folder).as_posix()] = hashlib.file_digest(file, "sha256").hexdigest()
    return hashes
