import pytest

from compare.studies.job import Job
from compare.studies.limits import estimated_work
from tests.solvers.floors import offices


@pytest.mark.parametrize("angle", [0, 45])
def test_a_long_floor_counts_with_its_cells_at_any_angle(angle):
    job = Job(offices(20, angle), "godunov", 0.25)
    assert estimated_work(job)[0] == pytest.approx(len(job.start().cells()[0]), rel=0.1)
