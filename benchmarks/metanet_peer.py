"""Predictive control of Hegyi's benchmark with sym-metanet, csnlp and IPOPT, at the settings of sym-metanet's example.

It looks 7 minutes ahead with 5 moves, pays for changes, and obeys no sign rules.
"""

import casadi
import numpy as np
import sym_metanet as peer
from csnlp import Nlp
from csnlp.wrappers import Mpc

from vsl_core import Scenario
from vsl_core.arrays import Array
from vsl_core.scenario.units import time_value

_STEPS_A_HOLD, _HOLDS_AHEAD, _MOVES, _CHANGE_WEIGHT = 6, 7, 5, 0.4
_CELLS, _CELLS_BEFORE_RAMP, _SIGNED_CELLS = 6, 4, (2, 3)


class MetanetPeer:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.ramp = scenario, next(each.on_ramp for each in scenario.stretch if each.on_ramp)
        self.demand = np.vstack([scenario.inflow_values(), scenario.sampled(self.ramp.inflow, "")])
        self.start = np.concatenate([scenario.initial_values(), scenario.layout.initial_speed(), [0, 0]])
        self.step = self._dynamics()
        self.controller = self._controller()

    def _dynamics(self) -> casadi.Function:
        road, model, dt = self.scenario.road, self.scenario.metanet, self.scenario.dt
        diagram = road.lanes, 1.0, road.jam_density, road.critical_density, road.free_speed, model.a
        signed = peer.LinkWithVsl(
            _CELLS_BEFORE_RAMP, *diagram, segments_with_vsl=set(_SIGNED_CELLS), alpha=road.overspeed
        )
        entry, (first, merge, last) = peer.MainstreamOrigin(), (peer.Node() for _ in range(3))
        path = first, signed, merge, peer.Link(_CELLS - _CELLS_BEFORE_RAMP, *diagram), last
        network = peer.Network().add_path(origin=entry, path=path, destination=peer.Destination())
        network.add_origin(peer.MeteredOnRamp(self.ramp.capacity), merge)
        peer.engines.use("casadi", sym_type="SX")
        constants = {
            "T": dt,
            "tau": time_value(model.tau),
            "eta": model.eta,
            "kappa": model.kappa,
            "delta": model.delta,
        }
        network.step(**constants, init_conditions={entry: {"v_ctrl": 2 * road.free_speed}})
        return peer.engine.to_function(net=network, compact=2, T=dt)

    def _controller(self) -> Mpc:
        scenario, top = self.scenario, self.scenario.free_speed
        mpc = Mpc(Nlp("SX"), _HOLDS_AHEAD * _STEPS_A_HOLD, _MOVES * _STEPS_A_HOLD, _STEPS_A_HOLD)
        highest = np.append(np.full(2 * _CELLS + 1, np.inf), self.ramp.storage)[:, None]
        state = mpc.state("x", self.start.size, lb=0, ub=highest)[0]
        bounds = np.array([[scenario.control.vmin] * 2 + [0], [top, top, 1]])[:, :, None]
        control = mpc.action("u", 3, lb=bounds[0], ub=bounds[1])[0]
        mpc.disturbance("d", 2)
        mpc.set_nonlinear_dynamics(self.step)
        changes = casadi.diff(casadi.horzcat(mpc.parameter("shown", (3, 1)), control), 1, 1)
        vehicles = scenario.road.lanes * casadi.sum1(state[:_CELLS, :]) + casadi.sum1(state[-2:, :])
        mpc.minimize(
            scenario.dt * casadi.sum2(vehicles) + _CHANGE_WEIGHT * casadi.sumsqr(casadi.diag(1 / bounds[1]) @ changes)
        )
        mpc.init_solver(
            {"expand": True, "print_time": False, "ipopt": {"max_iter": 500, "sb": "yes", "print_level": 0}}, "ipopt"
        )
        return mpc

    def time_spent(self, fixed: Array | None = None) -> float:
        """Under its own control, or under fixed limits and a fixed share of the ramp's capacity."""
        ahead = _HOLDS_AHEAD * _STEPS_A_HOLD
        forecast, state, total, guess = np.pad(self.demand, ((0, 0), (0, ahead)), "edge"), self.start, 0.0, None
        shown = np.append(self.start[_CELLS:][list(_SIGNED_CELLS)], 1) if fixed is None else fixed
        for step in range(self.scenario.steps):
            if fixed is None and step % _STEPS_A_HOLD == 0:
                guess = self.controller.solve(
                    {"x_0": state, "d": forecast[:, step : step + ahead], "shown": shown}, guess
                ).vals
                shown = guess["u"][:, 0]
            total += self.scenario.road.lanes * state[:_CELLS].sum() + state[-2:].sum()
            state = self.step(state, shown, forecast[:, step]).full().ravel()
        return total * self.scenario.dt
