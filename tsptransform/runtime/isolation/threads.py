"""A job in a thread: the last resort, for one that can neither be forked nor sent elsewhere."""

import threading
from collections.abc import Iterator
from pathlib import Path

from tsptransform.runtime.isolation.job import Job, record


class Thread:
    """It cannot be killed. Once closed, it is left to run until it next yields or returns."""

    def __init__(self, folder: Path, job: Job) -> None:
        self._job, self._is_closed = job, False
        self._thread = threading.Thread(target=record, args=(folder, self._results), daemon=True)
        self._thread.start()

    def wait(self, seconds: float) -> str | None:
        self._thread.join(seconds)
        return None if self._thread.is_alive() else ""

    def close(self) -> None:
        self._is_closed = True

    def _results(self) -> Iterator[object]:
        function, arguments = self._job
        result = function(*arguments)
        for value in result if isinstance(result, Iterator) else [result]:
            if self._is_closed:
                return
            yield value
