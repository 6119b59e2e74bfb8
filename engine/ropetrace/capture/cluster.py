"""Jobs on a Dask cluster. Its scheduler gives the job of a worker that died to another."""

import functools
import itertools
import logging
import sys
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from typing import Any

from ropetrace import extras
from ropetrace.capture.outcome import Outcome, attempt
from ropetrace.errors import Error, InputError

_CONNECT_SECONDS = 10
_MOST_SUBMITTED = 4096  # so that a million jobs do not sit in the scheduler's memory


def run_on_cluster(
    work: Callable[[Any], Any], items: Iterable[Any], address: str, debug: bool
) -> Generator[Outcome, None, None]:
    extras.require("cluster", "--scheduler")
    import distributed

    if not debug:
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler is empty; give an address such as tcp://HOST:8786")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers ({error}); start one with `dask scheduler`") from None
    with client:
        if not client.nthreads():
            print(f"ropetrace: waiting for a worker; start one with `dask worker {address}`", file=sys.stderr)
        waiting, submitted = iter(items), {}
        finished = distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for item in itertools.islice(waiting, count):
                # As an argument, Dask would look inside the item for tasks and keys.
                future = client.submit(functools.partial(attempt, work, item, debug), pure=False)
                submitted[future.key] = item
                finished.add(future)

        submit(_MOST_SUBMITTED)
        for future in finished:
            item = submitted.pop(future.key)
            try:
                outcome = future.result().of(item)
            except Error:
                raise
            except distributed.KilledWorker:
                outcome = Outcome(item, error="every worker that took it died; it may need more memory")
            except (CancelledError, OSError):
                raise Error(f"{address}: the scheduler was lost; start it again, and repeat the command") from None
            except Exception as error:
                cure = "install the same ropetrace and Dask on every machine"
                raise Error(f"{address}: the cluster cannot run the job ({error!r}); {cure}") from None
            future.release()
            submit(1)
            yield outcome
