"""The fleet as a Gymnasium environment. It needs the extra `gym`."""

from importlib.util import find_spec

if find_spec("gymnasium") is None:
    raise ModuleNotFoundError(
        'fleetsim.gym needs Gymnasium; in a clone of fleetsim, run pip install ".[gym]"',
        name="gymnasium",
    )

from fleetsim.gym.environment import FleetEnv

__all__ = ["FleetEnv"]
