"""Work for spawned processes, which must be able to import it."""

import os
import time


def lab_and_process(lab, _):
    return lab.name, os.getpid()


def sleep(lab, seconds):
    time.sleep(seconds)


def crash(lab, _):
    os._exit(1)


def misbehave(how):
    if how == "memory":
        held = b"x" * 2**29
        time.sleep(600 * bool(held))
    elif how == "time":
        sum(range(10**13))  # stuck in C, where no signal handler runs
    elif how == "death":
        os._exit(1)
    elif how == "error":
        raise ValueError(how)
    print("a library's chatter")
    return how.upper()
