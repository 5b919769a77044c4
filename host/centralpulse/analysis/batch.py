"""Doing one job on many files, in parallel, with no file's failure stopping the rest."""

import multiprocessing
import os
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, as_completed
from typing import Any, TypeVar

from centralpulse.errors import CentralPulseError
from centralpulse.progress import Progress, no_progress
from centralpulse.threads import one_blas_thread

Row = dict[str, Any]
File = TypeVar("File", bound=os.PathLike[str])

# A day's recording takes most of a gigabyte, so more workers than this must be asked for.
_MOST_JOBS_BY_DEFAULT = 4


@one_blas_thread()
def for_each_file(
    job: Callable[[File], Row],
    paths: Sequence[File],
    *,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> list[Row]:
    """A row for each path, in order: its "file", its "error" or None, and what `job` returned.

    `job` runs in other processes, so it is a module's function or a partial of one.
    """
    workers = min(jobs or min(os.cpu_count() or 1, _MOST_JOBS_BY_DEFAULT), len(paths))
    progress(0, len(paths))
    if workers <= 1:
        rows = []
        for path in paths:
            rows.append(_attempt(job, path))
            progress(len(rows), len(paths))
        return rows
    # Forking is unsafe beside the threads of BLAS and of a progress bar.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        futures = [pool.submit(_attempt, job, path) for path in paths]
        for done, _ in enumerate(as_completed(futures), 1):
            progress(done, len(paths))
    finally:
        pool.shutdown(cancel_futures=True)
    return [_outcome(job, path, future) for path, future in zip(paths, futures, strict=True)]


def _attempt(job: Callable[[File], Row], path: File) -> Row:
    try:
        return {"file": os.fspath(path), "error": None, **job(path)}
    except CentralPulseError as error:
        return _failure(path, str(error))
    except Exception as error:  # Even a fault of ours must not cost the other files' results.
        return _failure(path, f"Unexpected {error!r}. Run this file alone, and report the fault.")


def _outcome(job: Callable[[File], Row], path: File, future: Future[Row]) -> Row:
    """A dying worker takes the waiting files with it, so each gets a second try alone."""
    if not future.exception():
        return future.result()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        alone = pool.submit(_attempt, job, path)
        if alone.exception():
            return _failure(path, "Its process died, perhaps short of memory. Split the recording.")
        return alone.result()


def _failure(path: os.PathLike[str], reason: str) -> Row:
    return {"file": os.fspath(path), "error": reason}
