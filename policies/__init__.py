"""Who moves which vehicle: dispatch policies and the flow problems behind them."""

from policies.fluid import Fluid, solve_fluid
from policies.hindsight import hindsight_bound
from policies.rolling import RollingPolicy
from policies.training import train
from policies.truck_worth import TruckValues, truck_values
from policies.value_policy import MyopicPolicy, ValuePolicy

__all__ = [
    "Fluid",
    "MyopicPolicy",
    "RollingPolicy",
    "TruckValues",
    "ValuePolicy",
    "hindsight_bound",
    "solve_fluid",
    "train",
    "truck_values",
]
