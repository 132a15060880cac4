"""Copying a run's results into a compressed store, to be committed or passed on."""

from stochsupply.errors import InputError
from stochsupply.experiments.revalidation import ProblemFinder, revalidate
from stochsupply.experiments.store import Store
from stochsupply.experiments.store_files import DamagedError
from stochsupply.experiments.task import Manifest


def check_target(target: Store, manifest: Manifest) -> None:
    """Refuse a folder whose results would be lost.

    Raises:
        InputError: A run has stored results there, or it was published from another profile.
    """
    if target.has_own_results:
        raise InputError(
            f"{target.folder}: a run has stored its results there, and publishing would replace "
            "them. Publish into another folder"
        )
    if target.has_manifest:
        there, here = (
            f"{each.name} with the profile '{each.profile or 'default'}'"
            for each in (target.manifest(), manifest)
        )
        if there != here:
            raise InputError(
                f"{target.folder} holds the results of {there}, but these are of {here}. "
                "Publish into another folder, or delete that one first"
            )


def publish(source: Store, manifest: Manifest, target: Store, problem_of: ProblemFinder) -> None:
    """Make a published store hold the results of a run.

    A result that only the target has stays, if the run's config still asks for it.

    Args:
        source: The run's store. It is only read, so the run may still be going.
        manifest: The source's manifest.
        target: The published store, which the caller has locked. Open it again afterwards.
        problem_of: Finds a problem from the name that a task gives it.

    Raises:
        InputError: One of the run's results is damaged. Then the target is not changed.
    """
    keys = dict.fromkeys(entry.key for entry in manifest.entries)
    homes = {key: home for key in keys for home in (target, source) if home.any_record(key)}
    if cause := next(iter(source.damaged.values()), None):
        raise DamagedError(f"{cause}. Run the config again to replace it, and then publish")
    # The run has checked its own results against the model, but it has not seen these.
    revalidate(target, [key for key, home in homes.items() if home is target], problem_of)
    target.put_archives(
        manifest,
        {path: data for key, home in homes.items() for path, data in home.files_of(key).items()},
        {key: review for key, home in homes.items() if (review := home.review(key))},
        [failed for key in keys if not source.done(key) and (failed := source.failure(key))],
    )
