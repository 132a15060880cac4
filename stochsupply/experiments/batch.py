"""Dask workers as SLURM or PBS jobs, through dask-jobqueue."""

import re
import shutil
from pathlib import Path
from typing import Any

from stochsupply.errors import InputError
from stochsupply.experiments.config import Cluster

NO_EXTRA = "clusters need Dask: pip install 'stochsupply[cluster]'"


def job_script(cluster: Cluster) -> str:
    """As it is submitted, but for the scheduler's address and the folder for logs."""
    options = _job_options(cluster)
    job = _cluster_type(cluster).job_cls(scheduler="SCHEDULER", name="stochsupply-0", **options)
    return str(job.job_script())


def start_cluster(cluster: Cluster, logs: Path) -> Any:
    """A scheduler in this process, with its workers' jobs submitted."""
    kind = _cluster_type(cluster)
    if not shutil.which(submit := kind.job_cls.submit_command):
        raise InputError(
            f"cluster: there is no `{submit}` here; to run on this machine, add --set cluster=null"
        )
    from distributed import Security

    security = Security()
    # Batch systems take no quoting in a directive, so only a plain path can go there.
    plain = re.fullmatch(r"[\w./+-]+", str(logs.resolve()))
    try:
        started = kind(
            **_job_options(cluster),
            log_directory=str(logs.resolve()) if plain else None,
            security=security if security.require_encryption else None,
            scheduler_options={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        )
    except (ValueError, RuntimeError) as error:
        raise InputError(f"cluster: {error}") from None
    return started


def _cluster_type(cluster: Cluster) -> Any:
    try:
        from dask_jobqueue import PBSCluster, SLURMCluster
    except ImportError:
        raise InputError(NO_EXTRA) from None
    return SLURMCluster if cluster.system == "slurm" else PBSCluster


def _job_options(cluster: Cluster) -> dict[str, Any]:
    return {
        "job_name": "stochsupply",
        "cores": cluster.cores,
        # One worker with a thread for each core: it starts a process for each task itself.
        "processes": 1,
        "memory": f"{int(cluster.memory)}B",
        "walltime": cluster.walltime,
        "queue": cluster.queue,
        "account": cluster.account,
        "interface": cluster.interface,
        "python": cluster.python,
        "job_extra_directives": cluster.directives,
        "job_script_prologue": cluster.setup,
    }
