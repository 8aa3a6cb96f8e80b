"""Compiles every kernel once, so that the tests and their servers do not all do so at the same time."""

from concurrent.futures import ProcessPoolExecutor

from vsl_core import fit_corridor, read_stations, solve
from vsl_core.solving import warm_up

if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(warm_up, ("metanet", None, "first_order")))
    road = fit_corridor(read_stations("assets/samples/made-up-freeway"), effort=0.01).scenario
    solve(road, "fixed_max")  # The lower bound has a kernel of its own for arrivals that bunch.
