"""Uniting stores, such as those of a job array's shards."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from stochsupply.errors import InputError
from stochsupply.experiments.agreement import Figures, disagreement
from stochsupply.experiments.store import DamagedError, Store
from stochsupply.experiments.task import Entry, Manifest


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


def merge(sources: Sequence[Store], target: Store) -> Merged:
    """Copy into `target`, which the caller has locked. Of two results, the earlier one stays."""
    manifest, conflicts = united_manifest([target] * target.has_manifest + list(sources))
    homes: dict[str, Path] = {}
    for source in sources:
        for entry in {entry.key: entry for entry in source.manifest().entries}.values():
            theirs, ours = source.record(entry.key), target.record(entry.key)
            if theirs and ours:
                if cause := disagreement(Figures.of(ours), Figures.of(theirs)):
                    home = homes.get(entry.key, target.folder)
                    conflicts.append(f"{entry}: {cause} ({home} against {source.folder})")
            elif theirs:
                try:
                    files = source.files(theirs.task)
                except DamagedError as error:
                    conflicts.append(f"{entry}: {error}")
                    continue
                for name, content in files.items():
                    target.put_file(name, content)
                target.put(theirs)
                homes[entry.key] = source.folder
            elif entry.key in source.damaged:
                conflicts.append(f"{entry}: {source.damaged[entry.key]}")
            elif not ours and (failed := source.failure(entry.key)):
                target.put_failure(failed)
    target.put_manifest(manifest)
    return Merged(len(homes), conflicts)
