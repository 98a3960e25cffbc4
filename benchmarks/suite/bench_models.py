"""Time, memory and dask task counts of every model."""

import dask
import numpy as np

from .workloads import call

MODELS = (
    "one_way shortest_time round_trip variable_isp tug interplanetary plane_change optimal_transfer "
    "capped whole fixed_power chemical mission solar_transfer drag_makeup spiral rendezvous cruise uncertainty "
    "formulas free two_free least_power closure launch coast station_keeping node_drift coasting"
).split()
#: The full size: a much smaller one has a short last axis, which the engine tiles another way.
SIZE = 250


class Models:
    params = MODELS
    param_names = ("model",)
    timeout = 600

    def setup(self, model):
        call(model, 2)()  # compiles
        self.call = call(model, SIZE)

    def time_sweep(self, model):
        self.call()

    def peakmem_sweep(self, model):
        self.call()

    def track_tasks(self, model):
        return len(dask.optimize(call(model, 4 * SIZE)(chunks="auto"))[0].__dask_graph__())

    track_tasks.unit = "tasks"


class OneWay:
    """The paths that the headline sweep does not take."""

    timeout = 300

    def setup(self):
        call("one_way", 2)()

    def time_short_last_axis(self):
        call("one_way", 2)(thrust_time=np.linspace(50, 600, 50_000))

    def time_two_segments(self):
        call("one_way", 4 * SIZE)(thruster="hydrogen-mpd")
