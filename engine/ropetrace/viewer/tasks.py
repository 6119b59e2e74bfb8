"""Slow work on other threads, whose results arrive on the main one."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any

_MOMENT = 0.1  # seconds; waiting this long is less of a nuisance than greying the panels


@dataclass(frozen=True, eq=False)
class Task:
    label: str  # for the status bar; a task with none is not shown
    future: Future[Any]
    then: Callable[[Any], None]
    holds_scene: bool  # it reads the scene, which must not change meanwhile


class Tasks:
    def __init__(self, wake: Callable[[], None] = lambda: None) -> None:
        self.running: list[Task] = []
        self.wake = wake

    def start(
        self, label: str, work: Callable[[], Any], then: Callable[[Any], None], holds_scene: bool = False
    ) -> None:
        future: Future[Any] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)
            self.wake()

        self.running.append(Task(label, future, then, holds_scene))
        # Not a pool's thread, which would keep the process alive until a long load ends.
        threading.Thread(target=run, daemon=True).start()
        if holds_scene:
            wait([future], _MOMENT)

    def take_finished(self) -> Task | None:
        """Results are held back while the scene is, since they may edit it."""
        for task in [task for task in self.running if task.holds_scene] or self.running:
            if task.future.done():
                self.running.remove(task)
                return task
        return None
