import queue
import threading

from dashboard.work.jobs import Job


def finished(job, calls):
    while job.progress is not None:
        calls.get(timeout=60)
    return job


def test_a_job_gives_way_to_the_newest_request():
    calls, started, release, steps = queue.Queue(), threading.Event(), threading.Event(), []

    def work(name):
        for step in range(3):
            steps.append((name, step))
            started.set()
            release.wait(60)
            yield step / 3
        return name

    job = Job(lambda: calls.put(None))
    job.want(work, "first")
    assert started.wait(60)
    job.want(work, "second")
    job.want(work, "third")
    release.set()
    assert finished(job, calls).result == "third"
    assert steps == [("first", 0), ("third", 0), ("third", 1), ("third", 2)]


def test_a_failure_keeps_the_last_result_and_says_why():
    def work(text):
        yield 0.0
        return int(text)

    calls = queue.Queue()
    job = Job(lambda: calls.put(None))
    job.want(work, "1")
    finished(job, calls).want(work, "one")
    assert finished(job, calls).result == 1
    assert "'one'" in job.error
