"""Time, memory and dask task counts of every model."""

import dask

from .workloads import call

MODELS = "one_way shortest_time round_trip variable_isp tug interplanetary plane_change optimal_transfer".split()
SIZE = 50


class Models:
    params = MODELS
    param_names = ("model",)
    timeout = 300

    def setup(self, model):
        call(model, 2)()  # compiles
        self.call = call(model, SIZE)

    def time_sweep(self, model):
        self.call()

    def peakmem_sweep(self, model):
        self.call()

    def track_tasks(self, model):
        return len(dask.optimize(call(model, 20 * SIZE)(chunks="auto"))[0].__dask_graph__())

    track_tasks.unit = "tasks"
