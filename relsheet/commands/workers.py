"""Who does the jobs: this process, a pool of processes, or a Dask cluster.

Each takes jobs as it needs them and gives the outcomes in the same order, so memory does not grow with their number.
A job may already be an outcome, if its file could not be read.
"""

import gc
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from relsheet.commands.outcome import Job, Outcome
from relsheet.errors import BadFile
from relsheet.text import Text
from relsheet.version import __version__

Jobs = Iterable[Job | Outcome]
_AHEAD = 4  # jobs for each worker
_DIED = Text("The process that computed this workbook died, perhaps for lack of memory. Run it alone, or split it.")


def work(job: Job, progress: Callable[[int, int, str], None] | None = None) -> Outcome:
    from relsheet.commands.perform import perform  # loads the numerical libraries

    outcome = perform(job, progress)
    gc.collect(0)
    return outcome


def collect_rarely() -> None:
    """A workbook makes millions of small objects, and looking for cycles among them would take a third of the time."""
    gc.set_threshold(200_000)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_rarely()


def _pool(count: int) -> Any:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(count, context, _start_worker)


def in_process(jobs: Jobs, progress: Callable[[int, int, str], None] | None = None) -> Iterator[Outcome]:
    return (work(job, progress) if isinstance(job, Job) else job for job in jobs)


def in_pool(jobs: Jobs, count: int, task: Callable[[Job], Outcome] = work) -> Iterator[Outcome]:
    """When a worker dies, the pool is lost with all its jobs. Each of those is then done alone, to find the culprit."""
    from concurrent.futures.process import BrokenProcessPool

    pool, waiting, remaining = _pool(count), deque[tuple[Job | Outcome, Any]](), iter(jobs)

    def alone(job: Job) -> Outcome:
        nonlocal pool
        try:
            return pool.submit(task, job).result()
        except BrokenProcessPool:
            pool = _pool(count)
            return Outcome().refuse(_DIED)

    def submitted(job: Job | Outcome) -> Any:
        try:
            return pool.submit(task, job) if isinstance(job, Job) else None
        except BrokenProcessPool:
            return None

    try:
        while True:
            while len(waiting) < _AHEAD * count and (job := next(remaining, None)):
                waiting.append((job, submitted(job)))
            if not waiting:
                return
            job, future = waiting[0]
            if isinstance(job, Outcome) or (future and not isinstance(future.exception(), BrokenProcessPool)):
                waiting.popleft()
                yield job if isinstance(job, Outcome) else future.result()
                continue
            pool.shutdown()
            pool = _pool(count)
            while waiting:
                job, future = waiting.popleft()
                if isinstance(job, Outcome):
                    yield job
                else:
                    yield future.result() if future and not future.exception() else alone(job)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _version() -> str:
    return __version__


def on_cluster(jobs: Jobs, address: str, task: Callable[[Job], Outcome] = work) -> Iterator[Outcome]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise BadFile(Text("--scheduler needs Dask. Install relsheet with its extra: relsheet[cluster].")) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise BadFile(
            Text("No Dask scheduler answers at {address}. Start one, or correct the address.", address=address)
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
            versions = set(client.run(_version).values())
        except Exception:  # no worker came, or one cannot import relsheet
            versions = set()
        if versions != {__version__}:
            raise BadFile(
                Text(
                    "The cluster needs workers, each with relsheet {version}. Start them, or install it there.",
                    version=__version__,
                )
            )
        waiting, remaining, ahead = deque[Any](), iter(jobs), _AHEAD * sum(client.nthreads().values())
        while True:
            while len(waiting) < ahead and (job := next(remaining, None)):
                waiting.append(job if isinstance(job, Outcome) else client.submit(_from_fields, task, *job, pure=False))
            if not waiting:
                return
            first = waiting.popleft()
            try:
                outcome = first if isinstance(first, Outcome) else first.result()
            except KilledWorker:
                outcome = Outcome().refuse(_DIED)
            except Exception:  # the scheduler has gone, which Dask tells in several ways
                raise BadFile(
                    Text(
                        "The connection to the cluster was lost. The workbooks not listed above are as they were; run "
                        "again."
                    )
                ) from None
            yield outcome


def _from_fields(task: Callable[[Job], Outcome], *fields: Any) -> Outcome:
    """Dask would take a tuple for a part of its own graph."""
    return task(Job(*fields))
