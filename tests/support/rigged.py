"""The dashboard or a Celery worker, with two things that a test controls: `rigged.py dashboard` or `rigged.py worker`.

- A scenario named "forecast 0.5" has all its jobs forecast to take 0.5 s.
- The lesson "experiment", at the value 7, imports `experiment_7.py` from the server's folder and shows what its
  `run()` returns.

The pool's workers import this file too, so they are rigged in the same way.
"""

import dataclasses
import importlib
import sys
from pathlib import Path

sys.path += [str(Path(__file__).parents[2]), str(Path.cwd())]


def rig():
    from callbacks.jobs.tasks import Task
    from layouts.lessons import LESSONS

    honest_forecast, plain = Task.seconds.func, LESSONS["diagram"]

    def forecast(task):
        word, _, seconds = task.scenario.name.partition(" ")
        return float(seconds) if word == "forecast" else honest_forecast(task)

    def show(value):
        importlib.invalidate_caches()
        reading = importlib.import_module(f"experiment_{value:.0f}").run()
        return plain.show(plain.span[0])._replace(reading=str(reading))

    Task.seconds = property(forecast)
    LESSONS["experiment"] = dataclasses.replace(plain, span=(0, 100, 1, 0), show=show)


rig()

if __name__ == "__main__":
    module = {"dashboard": "app", "worker": "callbacks.jobs.broker"}[sys.argv.pop(1)]
    sys.exit(importlib.import_module(module).main())
