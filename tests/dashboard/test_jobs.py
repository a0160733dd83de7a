import math
import os
import sys
import threading
import time

import psutil
import pytest

import chiquad
from chiquad.dashboard.work.jobs import Interim, Job, Scheduler
from chiquad.dashboard.work.supervisor import MOST_JOBS
from chiquad.dashboard.work.workers import Caller, in_every_worker, in_worker, report_progress
from tests.browser.harness import seconds_until


class Watched(Job):
    def __init__(self, scheduler=None, **options):
        self.scheduler = scheduler or Scheduler()
        super().__init__(self.scheduler, **options)

    def once(self, condition):
        while not condition():
            assert self.scheduler.wait(120)
        return self

    def asleep(self, note):
        self.want(calling, sleep_for_ever, note)
        return self.once(lambda: self.progress == pytest.approx(0.4))

    def done(self, *request):
        self.want(*request)
        return self.once(lambda: self.progress is None)


def test_a_job_gives_way_to_the_newest_request():
    started, release, steps = threading.Event(), threading.Event(), []

    def work(name):
        for step in range(3):
            steps.append((name, step))
            started.set()
            release.wait(60)
            yield step / 3
        return name

    job = Watched()
    job.want(work, "first")
    assert started.wait(60)
    job.want(work, "second")
    job.want(work, "third")
    release.set()
    assert job.done(work, "third").result == "third"
    assert steps == [("first", 0), ("third", 0), ("third", 1), ("third", 2)]


def test_a_failure_keeps_the_last_result_and_says_why_until_other_work_is_wanted():
    def work(text):
        yield 0.0
        return int(text)

    job = Watched().done(work, "1")
    assert job.current
    job.done(work, "one")
    assert (job.result, job.made_for, job.current) == (1, ("1",), False)
    assert "'one'" in job.error
    job.want(work, "2")
    assert job.error is None and not job.current


def test_a_job_changes_only_when_its_news_is_collected():
    def work():
        yield 0.0
        return "made"

    told = threading.Event()
    job = Watched(Scheduler(told.set))
    job.want(work)
    assert told.wait(60) and job.result is None and job.scheduler.working
    assert job.scheduler.collect() and job.result == "made" and job.scheduler.idle


def sleep_for_ever(note):
    """Say which process this is, by a file, and that it has begun, by its progress."""
    with note.open("a") as file:
        print(os.getpid(), file=file)
    report_progress(0.5)
    time.sleep(600)


def calling(function, *arguments):
    yield 0.2
    return in_worker(function, *arguments, until=0.6)


def test_a_newer_request_ends_the_process_of_the_older(tmp_path):
    job = Watched().asleep(tmp_path / "note")
    assert job.done(calling, math.factorial, 5).result == 120
    assert not psutil.pid_exists(int((tmp_path / "note").read_text()))


def test_shared_work_runs_once_and_ends_with_the_last_who_wants_it(tmp_path):
    first, second = Watched().asleep(tmp_path / "note"), Watched().asleep(tmp_path / "note")
    process = int((tmp_path / "note").read_text())
    first.done(calling, math.factorial, 4)
    assert psutil.pid_exists(process) and second.progress is not None
    second.cancel()
    seconds_until(lambda: not psutil.pid_exists(process))
    assert in_worker(os.urandom, 9) == in_worker(os.urandom, 9)
    assert in_worker(os.urandom, 9) != in_worker(os.urandom, 9, shared=False)


def test_the_jobs_of_one_visitor_take_turns(tmp_path):
    first = Watched().asleep(tmp_path / "note")
    second = Watched(first.scheduler)
    second.want(calling, psutil.pid_exists, int((tmp_path / "note").read_text()))
    first.cancel()
    assert second.once(lambda: second.progress is None).result is False


def test_an_earlier_job_interrupts_a_quiet_one_which_starts_again(tmp_path):
    quiet = Watched(quiet=True).asleep(tmp_path / "note")
    assert not quiet.scheduler.working and not quiet.scheduler.idle
    process = int((tmp_path / "note").read_text())
    assert Watched(quiet.scheduler).done(calling, psutil.pid_exists, process).result is False
    seconds_until(lambda: len((tmp_path / "note").read_text().split()) == 2)
    quiet.scheduler.close()


def test_an_urgent_job_runs_beside_a_long_one_and_beside_others_that_hang(tmp_path):
    sleepers = [Watched(urgent=True).asleep(tmp_path / str(place)) for place in range(5)]
    long = Watched().asleep(tmp_path / "note")
    urgent = Watched(long.scheduler, urgent=True)
    process = int((tmp_path / "note").read_text())
    assert urgent.done(calling, psutil.pid_exists, process).result is True
    for job in (long, *sleepers):
        job.cancel()


def test_an_interim_result_is_there_until_the_final_one():
    release = threading.Event()

    def work():
        yield Interim("coarse", 0.3)
        release.wait(60)
        return "fine"

    job = Watched()
    job.want(work)
    assert job.once(lambda: job.progress == 0.3).result == "coarse"
    release.set()
    assert job.done(work).result == "fine"


def test_the_time_limit_ends_the_work_and_is_named(monkeypatch):
    monkeypatch.setattr(Caller, "time_limit", 0.3)
    assert "time limit of 0.3 s" in Watched().done(calling, time.sleep, 600).error


def die_at_first(note, deaths, with_supervisor=False):
    with note.open("a") as file:
        file.write("x")
    if len(note.read_text()) <= deaths:
        if with_supervisor:
            psutil.Process().parent().kill()
        psutil.Process().kill()
    return "survived"


def test_work_is_tried_once_more_if_its_process_dies(tmp_path):
    assert in_worker(die_at_first, tmp_path / "once", 1) == "survived"
    with pytest.raises(ValueError, match="died twice"):
        in_worker(die_at_first, tmp_path / "always", 9)
    assert (tmp_path / "always").read_text() == "xx"
    psutil.Process(in_worker(os.getpid, shared=False)).kill()  # one that is idle
    assert in_worker(math.factorial, 3) == 6


def test_errors_and_printing_in_a_worker_do_no_harm():
    assert in_worker(lambda: print("noise", flush=True)) is None
    with pytest.raises(ValueError, match="exit"):
        in_worker(sys.exit)
    with pytest.raises(ValueError, match="character"):
        in_worker(chiquad.parse_formula, "1 +* x")
    with pytest.raises(ZeroDivisionError):
        in_worker(divmod, 1, 0)


@pytest.mark.slow
def test_start_up_data_reaches_running_workers_and_those_of_a_new_supervisor(tmp_path):
    in_worker(os.getpid, shared=False)
    word = "a closure"
    in_every_worker(lambda: os.environ.update(CHIQUAD_TEST=word))
    assert in_worker(os.getenv, "CHIQUAD_TEST", shared=False) == word
    assert in_worker(die_at_first, tmp_path / "once", 1, True) == "survived"
    assert in_worker(os.getenv, "CHIQUAD_TEST", shared=False) == word


def needing_no_worker():
    yield 0.0
    return "done"


def test_a_job_that_waits_for_a_worker_gives_way_at_once(tmp_path):
    sleepers = [Watched().asleep(tmp_path / str(place)) for place in range(MOST_JOBS)]
    waiting = Watched()
    waiting.want(calling, sleep_for_ever, tmp_path / "late")
    waiting.once(lambda: waiting.progress == 0.2).cancel()
    assert Watched(waiting.scheduler).done(needing_no_worker).result == "done"
    assert not (tmp_path / "late").exists()
    for sleeper in sleepers:
        sleeper.cancel()
