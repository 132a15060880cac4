"""A Dask scheduler in this process, and its workers as SLURM or PBS jobs.

dask-jobqueue writes the job scripts. It does not submit them, as its cluster is of no further use
once one submission has failed.
"""

import re
import secrets
import shlex
import shutil
import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from stochsupply.errors import InputError
from stochsupply.experiments.batch_jobs import BatchJobs
from stochsupply.experiments.batch_system import Pbs, Slurm
from stochsupply.experiments.config import Cluster
from stochsupply.experiments.credentials import FILE_NAME, write_credentials
from stochsupply.experiments.events import Event
from stochsupply.experiments.task import digest

NO_EXTRA = "clusters need Dask: pip install 'stochsupply[cluster]'"
CORES = "cores"
"""The Dask resource of which a job's worker has one for each core."""
JOB_STARTED = "STOCHSUPPLY_JOB_STARTED"
"""The variable in which a job script notes the time of its start."""

_LOOPBACK = "127.0.0.1:0"


def job_script(cluster: Cluster) -> str:
    """As it is submitted, but for the job's name, the scheduler's address and the run's files."""
    _cluster_type(cluster)
    return _script(cluster, "stochsupply", "SCHEDULER", _security(cluster, lambda: "CREDENTIALS"))


@contextmanager
def started_cluster(
    cluster: Cluster, folder: Path, tell: Callable[[Event], None]
) -> Iterator[tuple[Any, BatchJobs]]:
    """Start a scheduler and keep its workers' jobs submitted, until the block ends.

    Args:
        cluster: The jobs to submit.
        folder: The run's output folder, for the credentials and the jobs' logs.
        tell: Is given what happens to submissions, in another thread.

    Yields:
        Dask's cluster, for a client to connect to, and the jobs.
    """
    _cluster_type(cluster)
    system = Slurm() if cluster.system == "slurm" else Pbs()
    if not shutil.which(submit := system.submit_command):
        raise InputError(
            f"cluster: there is no `{submit}` here; to run on this machine, add --set cluster=null"
        )
    folder = folder.resolve()
    # Each run has a private folder with its name, which stays as long as it may have jobs. A copy
    # of the output folder has another stem, so a run in it leaves the original's jobs alone.
    stem = f"stochsupply-{digest(bytes(folder))[:4]}"
    earlier = list(folder.glob(f".{stem}*"))
    run = stem + secrets.token_hex(3)
    private = folder / f".{run}"
    with ExitStack() as stack:
        try:
            for old in earlier:
                (old / FILE_NAME).unlink(missing_ok=True)
            private.mkdir(mode=0o700)
            stack.callback((private / FILE_NAME).unlink, missing_ok=True)
            security = _security(cluster, lambda: str(write_credentials(private)))
            logs = _log_folder(folder)
        except OSError as error:
            raise InputError(f"{folder}: cannot write there: {error.strerror}") from None
        scheduler = stack.enter_context(_scheduler(cluster, security))

        def script(name: str) -> str:
            return _script(cluster, name, scheduler.scheduler_address, security, logs)

        names = [old.name.removeprefix(".") for old in earlier]
        jobs = BatchJobs(system, cluster.workers, run, script, tell, names)
        try:
            jobs.start()
            yield scheduler, jobs
        finally:
            jobs.close()
            for own in (private, *earlier) if jobs.all_cancelled else ():
                shutil.rmtree(own, ignore_errors=True)


def _security(cluster: Cluster, credentials: Callable[[], str]) -> Any:
    """The user's own TLS settings for Dask, or else the run's credentials, or None."""
    from distributed import Security

    own: Any = Security()
    if own.require_encryption and own.tls_ca_file:
        return own
    if not cluster.tls:
        return None
    path = credentials()
    roles = ("client", "scheduler", "worker")
    files = {f"tls_{role}_{part}": path for role in roles for part in ("cert", "key")}
    return Security(require_encryption=True, tls_ca_file=path, **files)


def _log_folder(folder: Path) -> str | None:
    """Batch systems take no quoting in a directive, so only a plain path can go there."""
    if not re.fullmatch(r"[\w./+-]+", str(logs := folder / "logs")):
        return None
    logs.mkdir(exist_ok=True)
    return str(logs)


@contextmanager
def _scheduler(cluster: Cluster, security: Any) -> Iterator[Any]:
    import dask

    try:
        # Dask always starts a web server, which asks for no credentials. This one has no pages.
        with dask.config.set({"distributed.scheduler.http.routes": []}):
            started = _cluster_type(cluster)(
                **_resources(cluster),
                security=security,
                scheduler_options={"dashboard": False, "dashboard_address": _LOOPBACK},
            )
    except (ValueError, RuntimeError, OSError) as error:
        raise InputError(f"cluster: {error}") from None
    try:
        yield started
    finally:
        with suppress(OSError, RuntimeError):
            started.close()


def _script(
    cluster: Cluster, name: str, scheduler: str, security: Any, logs: str | None = None
) -> str:
    import dask

    arguments = [
        f"--resources {CORES}={cluster.cores} --no-dashboard --dashboard-address {_LOOPBACK}"
    ]
    if security:
        files = security.get_tls_config_for_role("worker")
        arguments.append("--protocol tls")
        for part in filter(files.get, ("ca_file", "cert", "key")):
            arguments.append(f"--tls-{part.replace('_', '-')} {shlex.quote(files[part])}")
    configured = dask.config.get(f"jobqueue.{cluster.system}.worker-extra-args", None) or []
    job = _cluster_type(cluster).job_cls(
        scheduler=scheduler,
        name=name,
        job_name=name,
        log_directory=logs,
        # A worker that ends should end its job. It also has to see the batch system's signals.
        nanny=False,
        worker_extra_args=[*configured, *arguments],
        job_extra_directives=cluster.directives,
        # If SIGTERM ended the shell, the worker would be killed before it gave its tasks back.
        job_script_prologue=[f"export {JOB_STARTED}=$(date +%s)", *cluster.setup, "trap : TERM"],
        **_resources(cluster),
    )
    return str(job.job_script())


def _cluster_type(cluster: Cluster) -> Any:
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        from dask_jobqueue import PBSCluster, SLURMCluster
    except ImportError:
        raise InputError(NO_EXTRA) from None
    finally:
        # Importing it makes Ctrl-C exit with status 0, as if the run had finished.
        if signal.getsignal(signal.SIGINT) is not on_interrupt:
            signal.signal(signal.SIGINT, on_interrupt)
    return SLURMCluster if cluster.system == "slurm" else PBSCluster


def _resources(cluster: Cluster) -> dict[str, Any]:
    return {
        "cores": cluster.cores,
        # One worker with a thread for each core: it starts a process for each task itself.
        "processes": 1,
        "memory": f"{int(cluster.memory)}B",
        "walltime": cluster.walltime,
        "queue": cluster.queue,
        "account": cluster.account,
        "interface": cluster.interface,
        "python": cluster.python,
    }
