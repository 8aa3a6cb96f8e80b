import importlib
import os
import platform
import sys

NAMES = ("peers", "searches", "corridors", "advice", "study", "operate", "reading", "freeways")
NAMES += ("page", "load", "cold", "limits")
VALIDATIONS = ("sumo", "sumo_merge", "proving")

if __name__ == "__main__":
    chosen = sys.argv[1:] or NAMES
    if unknown := set(chosen) - {*NAMES, *VALIDATIONS}:
        sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(NAMES + VALIDATIONS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    for name in chosen:
        importlib.import_module(f"benchmarks.{name}").run()
