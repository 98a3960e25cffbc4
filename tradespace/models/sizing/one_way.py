"""One-way transfer at constant Isp."""

from tradespace.core.quantities import choice
from tradespace.engine.arguments import Choice
from tradespace.engine.methods import Chain, Compiled
from tradespace.engine.model import Model, register
from tradespace.kernels.vehicles import one_way as kernels
from tradespace.models import sources
from tradespace.models.public import public
from tradespace.models.sizing import shared as vehicles


class OneWay(vehicles.Limited, vehicles.ConstantIsp, vehicles.Spiral, vehicles.Timed):
    """The payload carried one way in a given time, at the best Isp or a given one.

    Any input may be one value, a sequence (which becomes a dimension) or a DataArray.

    Parameters
    ----------
    method
        How that Isp is found: ``"exact"``, or the approximation of ``"oleson"`` [1]_, ``"gilland"`` [2]_,
        ``"martinez-sanchez"`` [3]_ or ``"stuhlinger"`` [1]_. The payload always comes from the full equation.

    Returns
    -------
    xarray.Dataset
        ``isp``, ``efficiency``, the shares of initial mass, ``power_per_mass``, ``power_per_payload``,
        ``acceleration`` and ``status``. The inputs are its coordinates. With a cap, ``binding_limit``; with whole
        thrusters, the ``burn_time`` that they take.

    References
    ----------
    .. [1] Oleson, NASA CR-191129, 1993.
    .. [2] Gilland, NASA CR-189058, 1991.
    .. [3] Martinez-Sanchez, MIT 16.522, Lecture 2.
    """

    method: Choice = "exact"


MODEL = register(
    Model(
        "one_way",
        OneWay,
        Chain(Compiled(kernels.limited_one_way, plain=kernels.one_way)),
        references=(sources.OLESON, sources.GILLAND, sources.MARTINEZ_SANCHEZ),
        declares=(choice("method", "method", *kernels.METHODS),),
        order=vehicles.ORDER,
        validation=vehicles.validated(chooses=vehicles.CHOSEN_FOR_PAYLOAD),
        presentation=vehicles.presented(
            assumptions=(*vehicles.ASSUMPTIONS, vehicles.SPIRAL_ASSUMPTION), knees=vehicles.PAYLOAD_KNEE
        ),
    )
)
one_way = public(OneWay, MODEL)
