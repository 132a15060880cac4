"""The results in an output folder: plain JSON, one file a task, each written atomically.

store/format.json         the version of this layout
store/manifest.json       the runs that the tables are to hold
store/results/KEY.json    a finished task; of its decision, only what is not zero
store/variables/KEY.json  the names of a first stage, shared by the results that have them
store/failures/KEY.json   why a task failed, until it succeeds
store/reviews.json        which results are of a changed model or of older code, or are to be rerun
store/files/              copies of instance files, named after their content

`activity.py` adds two files on the state of a run. No result depends on them.

A published store has format 2, and holds these files in compressed archives: see `archives.py`.
"""

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from stochsupply.errors import InputError
from stochsupply.experiments.archives import Archives
from stochsupply.experiments.store_files import (
    DamagedError,
    S,
    content_of,
    encoded,
    lock,
    parsed,
    write,
)
from stochsupply.experiments.task import (
    Failed,
    Files,
    Key,
    Manifest,
    Provenance,
    Record,
    Review,
    Stored,
    Task,
    digest,
)
from stochsupply.formats.atomic import discard_partial, write_atomically

FORMAT = 1
PUBLISHED_FORMAT = 2

_log = logging.getLogger(__name__)


class _Format(Stored):
    format: int


class _Variables(Stored):
    names: tuple[str, ...]


class _Reviews(Stored):
    by_key: dict[Key, Review]


class _CompactRecord(Record):
    variables: Key


class Store:
    """Each file is read once, and then kept in memory."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.damaged: dict[str, str] = {}
        """What is wrong with each result that was asked for and could not be read."""
        self._root = folder / "store"
        self._records: dict[str, Record | None] = {}
        self._failures: dict[str, Failed | None] = {}
        self._variables: dict[str, tuple[str, ...]] = {}
        self._unsaved_reviews = False
        self._archives = Archives(self._root, required=self._format() == PUBLISHED_FORMAT)

    @classmethod
    def existing(cls, folder: Path) -> "Store":
        store = cls(folder)
        if not store.has_manifest:
            raise InputError(f"{folder}: no results here; name a folder that `run` has written")
        return store

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Be the folder's only writer. The system lifts the lock however the process ends."""
        with lock(self._root):
            discard_partial(self.folder)
            if self._format() is None:
                self._put_format()
            yield

    @property
    def has_manifest(self) -> bool:
        return (self._root / "manifest.json").exists() or "manifest.json" in self._archives.files

    @property
    def has_own_results(self) -> bool:
        """Whether a run or a merge has stored results here, beside any that were published."""
        return any((self._root / "results").glob("*.json"))

    @property
    def is_published(self) -> bool:
        """Whether it is as `publish` left it."""
        return bool(self._archives.files) and not self.has_own_results

    def manifest(self) -> Manifest:
        try:
            manifest = self._read(self._root / "manifest.json", Manifest)
        except DamagedError as error:
            raise DamagedError(f"{error}; run the config again: its results are kept") from None
        assert manifest is not None
        return manifest

    def put_manifest(self, manifest: Manifest) -> None:
        write(self._root / "manifest.json", manifest)

    def record(self, key: str) -> Record | None:
        """None if the task has no result, or only one that is damaged or of a changed model."""
        return None if self.outdated(key) else self.any_record(key)

    def any_record(self, key: str) -> Record | None:
        """As `record`, but also if its model has changed."""
        if key not in self._records:
            try:
                self._records.setdefault(key, self._read_record(key))
            except DamagedError as error:
                self._records[key], self.damaged[key] = None, str(error)
        return self._records[key]

    def review(self, key: str) -> Review | None:
        review = self._reviews.get(key)
        record = review and self.any_record(key)
        return review if review and record and review.seconds == record.result.seconds else None

    def latest(self, record: Record) -> Provenance | None:
        """What its task would have had at the last check, or else when it was solved."""
        review = self.review(record.key)
        return review.latest if review else record.provenance

    def outdated(self, key: str) -> bool:
        """Whether the task's result is of another model. It stays on disk until it is replaced."""
        review = self.review(key)
        return bool(review and review.latest and review.latest.model != review.solved)

    def older_code(self, record: Record) -> bool:
        """Whether the method's code has changed since this result, or is not known."""
        latest = self.latest(record)
        return not (record.provenance and latest and latest.code == record.provenance.code)

    def done(self, key: str) -> bool:
        """Whether the task has a result that need not be replaced."""
        review = self.review(key)
        return self.record(key) is not None and not (review and review.rerun)

    def note(self, record: Record, latest: Provenance, plausible: bool = True) -> None:
        """Note what the task would have now.

        If the result's model is not known, it is taken to be this one where that is `plausible`.
        """
        review = self._review_of(record)
        solved = review.solved or (latest.model if plausible else "")
        if latest != review.latest:
            self.put_review(record.key, review, latest=latest, solved=solved)

    def ask_rerun(self, key: str) -> None:
        """Have the task solved again. Its result stays in use until then."""
        if record := self.record(key):
            self.put_review(key, self._review_of(record), rerun=True)

    def put_review(self, key: str, review: Review, **changes: Any) -> None:
        """In memory only, until `save_reviews`."""
        self._reviews[key] = review.model_copy(update=changes)
        self._unsaved_reviews = True

    def save_reviews(self) -> None:
        if self._unsaved_reviews:
            kept = {key: review for key in self._reviews if (review := self.review(key))}
            write(self._root / "reviews.json", _Reviews(by_key=kept))
            self._unsaved_reviews = False

    def put(self, record: Record) -> None:
        decision = record.result.first_stage
        variables = _Variables(names=tuple(decision))
        shared = digest(variables.model_dump_json().encode())
        if shared not in self._variables:
            write(self._path("variables", shared), variables)
            self._variables[shared] = variables.names
        nonzero = {name: value for name, value in decision.items() if value != 0}
        fields: dict[str, Any] = dict(record, result=replace(record.result, first_stage=nonzero))
        write(self._path("results", record.key), _CompactRecord(**fields, variables=shared))
        self._records[record.key] = record
        self.damaged.pop(record.key, None)
        self._path("failures", record.key).unlink(missing_ok=True)

    def failure(self, key: str) -> Failed | None:
        """Why a task that has no result failed, if it was tried."""
        if key not in self._failures:
            try:
                self._failures.setdefault(key, self._read(self._path("failures", key), Failed))
            except DamagedError as error:
                self._failures[key] = Failed(key=key, cause=str(error))
        return self._failures[key]

    def put_failure(self, failed: Failed) -> None:
        write(self._path("failures", failed.key), failed)
        self._failures[failed.key] = failed
        self.damaged.pop(failed.key, None)

    def files(self, task: Task) -> Files:
        contents = {name: self._content(name) for name in task.files}
        for name, content in contents.items():
            if content is None:
                raise DamagedError(f"{self._root / 'files' / name} is missing or damaged")
        return {name: content for name, content in contents.items() if content is not None}

    def put_file(self, name: str, content: bytes) -> None:
        if self._content(name) is None:
            write_atomically(self._root / "files" / name, content)

    def files_of(self, key: str) -> Files:
        """All the files that a task's result needs, by their paths in the store."""
        content = self._bytes(path := self._path("results", key))
        compact = parsed(content, path, _CompactRecord)
        if content is None or compact is None:
            raise DamagedError(f"{path} is missing")
        names = _Variables(names=self._names(compact.variables))
        own = {
            f"results/{key}.json": content,
            f"variables/{compact.variables}.json": encoded(names),
        }
        return own | {f"files/{name}": data for name, data in self.files(compact.task).items()}

    def put_archives(
        self,
        manifest: Manifest,
        results: Files,
        reviews: Mapping[str, Review],
        failures: Iterable[Failed],
    ) -> None:
        """Replace the published content. `results` holds what `files_of` gives."""
        notes = {f"failures/{failed.key}.json": encoded(failed) for failed in failures}
        if reviews:
            notes["reviews.json"] = encoded(_Reviews(by_key=dict(reviews)))
        self._archives.update(results, [{"manifest.json": encoded(manifest)}, notes])
        self._put_format()
        # A run that solved nothing here has left these, and they would hide the new ones.
        for pattern in ("manifest.json", "reviews.json", "failures/*.json"):
            for path in self._root.glob(pattern):
                path.unlink()

    @cached_property
    def _reviews(self) -> dict[str, Review]:
        try:
            found = self._read(self._root / "reviews.json", _Reviews)
        except DamagedError as error:
            _log.warning("%s; run the config again to check its results afresh", error)
            self._unsaved_reviews, found = True, None
        return found.by_key if found else {}

    def _review_of(self, record: Record) -> Review:
        own = record.provenance
        solved = own.model if own else ""
        return self.review(record.key) or Review(
            seconds=record.result.seconds, solved=solved, latest=own
        )

    def _content(self, name: str) -> bytes | None:
        try:
            content = self._bytes(self._root / "files" / name)
        except DamagedError:
            return None
        return content if content is not None and name.startswith(digest(content)) else None

    def _bytes(self, path: Path) -> bytes | None:
        """A file on disk is newer than an archived one of the same name."""
        return content_of(path, self._archives.files.get(path.relative_to(self._root).as_posix()))

    def _read(self, path: Path, schema: type[S]) -> S | None:
        return parsed(self._bytes(path), path, schema)

    def _path(self, kind: str, key: str) -> Path:
        return self._root.joinpath(kind, f"{key}.json")

    def _read_record(self, key: str) -> Record | None:
        path = self._path("results", key)
        compact = self._read(path, _CompactRecord)
        if compact is None:
            return None
        if compact.key != key:
            raise DamagedError(f"{path} is damaged (it holds another task's result)")
        decision = dict.fromkeys(self._names(compact.variables), 0.0) | compact.result.first_stage
        return Record.model_validate(
            dict(compact, result=replace(compact.result, first_stage=decision))
        )

    def _names(self, shared: str) -> tuple[str, ...]:
        if shared not in self._variables:
            variables = self._read(path := self._path("variables", shared), _Variables)
            if variables is None or digest(variables.model_dump_json().encode()) != shared:
                raise DamagedError(f"{path} is missing or damaged")
            self._variables[shared] = variables.names
        return self._variables[shared]

    def _put_format(self) -> None:
        number = PUBLISHED_FORMAT if self._archives.files else FORMAT
        write(self._root / "format.json", _Format(format=number))

    def _format(self) -> int | None:
        """The format that the store says it has, if any. Raises if that is not ours to read."""
        try:
            found = parsed(content_of(path := self._root / "format.json"), path, _Format)
        except DamagedError as error:
            raise DamagedError(f"{error}; delete that one file to go on") from None
        if found is not None and found.format > PUBLISHED_FORMAT:
            raise InputError(
                f"{self.folder}: its store has format {found.format}, from a newer stochsupply; "
                f"this one reads formats up to {PUBLISHED_FORMAT}. Upgrade stochsupply, or use "
                "another folder"
            )
        return found.format if found else None
