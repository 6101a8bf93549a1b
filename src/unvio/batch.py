"""Converting many files, here or on workers."""

import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from unvio.conversion import convert
from unvio.errors import UnvioError, UsageError, collected_warnings, file_error
from unvio.formats import format_for
from unvio.formats.outputs import Progress, uncompressed
from unvio.records.settings import thread_count


class Outcome(NamedTuple):
    source: Path
    target: Path
    status: str  # "converted", "skipped" or "failed"
    error: str = ""
    warnings: tuple[str, ...] = ()


def _attempt(source: Path, target: Path, strict: bool, options: dict[str, Any]) -> Outcome:
    messages: list[str] = []
    try:
        with collected_warnings(messages.append, strict):
            convert(source, target, **options)
    except UnvioError as error:
        return Outcome(source, target, "failed", str(error), tuple(messages))
    except Exception as error:  # one file must not stop the others, whatever it does
        return _failed(source, target, error)
    return Outcome(source, target, "converted", "", tuple(messages))


def _failed(source: Path, target: Path, error: BaseException) -> Outcome:
    lost = isinstance(error, BrokenExecutor)
    return Outcome(
        source,
        target,
        "failed",
        "its worker was lost" if lost else f"{type(error).__name__}: {error}",
    )


def _targets(sources: list[Path], extension: str, folder: Path) -> dict[Path, Path]:
    format_for(f"file.{extension}")
    inputs, by_target = {source.resolve(): source for source in sources}, dict[Path, Path]()
    for source in sources:
        target = folder / f"{uncompressed(source).stem}.{extension}"
        if target in by_target:
            raise UsageError(f"{by_target[target]} and {source} would both give {target}")
        if inputs.get(target.resolve(), source) != source:
            raise UsageError(f"{source} would give {target}, which is another input")
        by_target[target] = source
    return {source: target for target, source in by_target.items()}


def _in_processes(tasks: Mapping[Path, "partial[Outcome]"], jobs: int) -> Iterator[Outcome]:
    """Each process is a pool of its own, so that one that dies takes no other file with it."""
    from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
    from multiprocessing import get_context
    from queue import SimpleQueue

    idle: SimpleQueue[Executor | None] = SimpleQueue()
    for _ in range(jobs):
        idle.put(None)

    def run(task: "partial[Outcome]") -> Outcome:
        pool = idle.get() or ProcessPoolExecutor(1, get_context("spawn"))
        try:
            outcome = pool.submit(task).result()
        except BaseException as error:
            pool.shutdown()
            idle.put(None)
            return _failed(task.args[0], task.args[1], error)
        idle.put(pool)
        return outcome

    threads = ThreadPoolExecutor(jobs)
    try:
        yield from threads.map(run, tasks.values())
    finally:
        threads.shutdown(cancel_futures=True)
        while not idle.empty():
            if pool := idle.get():
                pool.shutdown()


def _on(executor: Executor, tasks: Mapping[Path, "partial[Outcome]"]) -> Iterator[Outcome]:
    """A process pool that loses a worker fails all that it holds; those files are tried again."""
    futures, again = {}, dict(tasks)
    with suppress(BrokenExecutor):
        for source, task in tasks.items():
            futures[source] = executor.submit(task.func, *task.args)
    try:
        for source, future in futures.items():
            try:
                yield future.result()
            except BrokenExecutor:
                continue
            except Exception as error:
                yield _failed(source, tasks[source].args[1], error)
            del again[source]
    finally:
        for future in futures.values():
            future.cancel()
    yield from _in_processes(again, thread_count(None))


def convert_many(
    sources: Iterable[str | os.PathLike[str]],
    to: str,
    out_dir: str | os.PathLike[str],
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    skip_existing: bool = False,
    strict: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> list[Outcome]:
    """Convert each file to `out_dir/<its stem>.<to>`, and return an outcome for each.

    The work runs on the `executor`, or in `jobs` processes, or else here. A file that fails stops
    no other. With `strict`, a warning fails its file. `options` are those of `convert`.
    """
    if jobs is not None and (jobs < 1 or executor is not None):
        raise UsageError("give an executor, or jobs of at least 1, not both")
    folder = Path(out_dir).absolute()
    targets = _targets([Path(source).absolute() for source in sources], to.lstrip("."), folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise file_error(error, out_dir) from None
    if isinstance(options.get("mesh"), str | os.PathLike):
        options["mesh"] = Path(options["mesh"]).absolute()
    if jobs and not options.get("threads"):
        options["threads"] = max(thread_count(None) // jobs, 1)
    done = {s: Outcome(s, t, "skipped") for s, t in targets.items() if skip_existing and t.exists()}
    tasks = {
        s: partial(_attempt, s, t, strict, options) for s, t in targets.items() if s not in done
    }
    if executor is not None:
        outcomes = _on(executor, tasks)
    else:
        outcomes = _in_processes(tasks, jobs) if jobs else (task() for task in tasks.values())
    for outcome in outcomes:
        done[outcome.source] = outcome
        if progress:
            progress(len(done), len(targets))
    return [done[source] for source in targets]
