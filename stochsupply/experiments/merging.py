"""Uniting stores, such as those of a job array's shards."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from stochsupply.errors import InputError
from stochsupply.experiments.agreement import Figures, disagreement
from stochsupply.experiments.revalidation import ProblemFinder, revalidate
from stochsupply.experiments.store import Store
from stochsupply.experiments.store_files import DamagedError
from stochsupply.experiments.task import Entry, Manifest, Record


@dataclass(frozen=True)
class Merged:
    copied: int
    conflicts: Sequence[str]


def united_manifest(stores: Sequence[Store]) -> tuple[Manifest, list[str]]:
    """The runs of all, and a line for each place that two fill with different tasks."""
    manifests = [store.manifest() for store in stores]
    first = manifests[0]
    entries: dict[str, tuple[Entry, Store]] = {}
    conflicts = []
    for store, manifest in zip(stores, manifests, strict=True):
        if manifest.problem != first.problem:
            raise InputError(
                f"{stores[0].folder} is of the problem {first.problem!r} and {store.folder} of "
                f"{manifest.problem!r}: only runs of one problem can be merged"
            )
        for entry in manifest.entries:
            kept, home = entries.setdefault(str(entry), (entry, store))
            if kept.key != entry.key:
                cause = f"other options or data in {store.folder} than in {home.folder}"
                conflicts.append(f"{entry}: {cause}")
    profiles = dict.fromkeys(manifest.profile for manifest in manifests)
    united = Manifest(
        name=first.name,
        problem=first.problem,
        profile=first.profile
        if len(profiles) == 1
        else " + ".join(p or "default" for p in profiles),
        settings=tuple(dict.fromkeys(s for manifest in manifests for s in manifest.settings)),
        entries=tuple(entry for entry, _ in entries.values()),
    )
    return united, conflicts


def code_versions(stores: Sequence[Store]) -> dict[str, Counter[Path]]:
    """For each version and digest of stochsupply, how many results each folder has from it."""
    found: defaultdict[str, Counter[Path]] = defaultdict(Counter)
    for store in stores:
        keys = dict.fromkeys(entry.key for entry in store.manifest().entries)
        for record in filter(None, map(store.record, keys)):
            package = record.provenance and record.provenance.package
            found[package or "0.1.0, which kept no digest"][store.folder] += 1
    return found


def merge(sources: Sequence[Store], target: Store, problem_of: ProblemFinder) -> Merged:
    """Copy results into a store.

    Of two results of one task, the one met first stays, unless only the other is from the present
    code. Results of a model that has changed since are left out.

    Args:
        sources: The stores to copy from. They are not changed.
        target: The store to copy into, which the caller has locked.
        problem_of: Finds a problem from the name that a task gives it.

    Returns:
        The number of results copied, and a line for each conflict.

    Raises:
        InputError: The stores are of different problems.
    """
    stores = [target] * target.has_manifest + list(sources)
    manifest, conflicts = united_manifest(stores)
    entries = {store: {e.key: e for e in store.manifest().entries} for store in stores}
    latest = [
        store.latest(record)
        for store in stores
        for record in filter(None, map(store.record, entries[store]))
    ]
    # Results from different versions of the files may be of different models.
    versions = {provenance.sources if provenance else None for provenance in latest}
    if len(versions) > 1 or "" in versions:
        for store in stores:
            revalidate(store, entries[store], problem_of)
    homes: dict[str, Path] = {}
    for source in sources:
        for key, entry in entries[source].items():
            theirs, ours = source.record(key), target.record(key)
            if theirs and ours and source.older_code(theirs) != target.older_code(ours):
                theirs, ours = (None, ours) if source.older_code(theirs) else (theirs, None)
            if theirs and ours:
                if cause := disagreement(Figures.of(ours), Figures.of(theirs)):
                    home = homes.get(key, target.folder)
                    conflicts.append(f"{entry}: {cause} ({home} against {source.folder})")
            elif theirs:
                try:
                    _copy(theirs, source, target)
                    homes[key] = source.folder
                except DamagedError as error:
                    conflicts.append(f"{entry}: {error}")
            elif key in source.damaged:
                conflicts.append(f"{entry}: {source.damaged[key]}")
            elif not ours and (failed := source.failure(key)):
                target.put_failure(failed)
    for store in stores:
        if left := sum(store.outdated(key) and not target.record(key) for key in entries[store]):
            cause = "are left out, because their model has changed since; run the config again"
            conflicts.append(f"{left} results in {store.folder} {cause}")
    target.save_reviews()
    target.put_manifest(manifest)
    return Merged(len(homes), conflicts)


def _copy(record: Record, source: Store, target: Store) -> None:
    for name, content in source.files(record.task).items():
        target.put_file(name, content)
    target.put(record)
    if review := source.review(record.key):
        target.put_review(record.key, review)
