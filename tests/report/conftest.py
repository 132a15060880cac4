import pytest

from stochsupply.report import write_report
from tests.report.outcomes import outcome


@pytest.fixture(scope="package")
def folder(tmp_path_factory):
    written = tmp_path_factory.mktemp("report") / "out"
    write_report(outcome(), written)
    return written
