import os
from contextlib import closing

import pytest

from grader.pipeline.workers import TimedWorkers
from tests.support.course import LAB
from tests.support.jobs import crash, lab_and_process, sleep


@pytest.mark.slow
def test_a_worker_is_kept_between_calls_and_replaced_after_an_overrun_or_a_crash():
    with closing(TimedWorkers(LAB, 1)) as workers:
        name, first = workers.call(lab_and_process, None, 60)
        assert (name, first != os.getpid()) == ("constrained", True)
        assert workers.call(lab_and_process, None, 60) == (name, first)
        for job, argument, seconds in ((sleep, 600, 0.05), (crash, None, 60)):
            with pytest.raises(TimeoutError):
                workers.call(job, argument, seconds)
        assert workers.call(lab_and_process, None, 60)[1] != first
