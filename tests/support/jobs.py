"""Work for spawned processes, which must be able to import it."""

import os
import time


def lab_and_process(lab, _):
    return lab.name, os.getpid()


def sleep(lab, seconds):
    time.sleep(seconds)


def crash(lab, _):
    os._exit(1)
