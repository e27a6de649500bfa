import numpy as np
import pytest

from fleetsim import Decision, InputError, Prices, evaluate
from fleetsim.policy import compiled_loop
from policies import MyopicPolicy, ValuePolicy
from pricing.stochastic import price_derivatives


def refuse_everything(self, state):
    return Decision(np.zeros_like(state.loads))


@pytest.mark.parametrize(
    ("parent", "arguments"), [(MyopicPolicy, ()), (ValuePolicy, (np.zeros((2, 1, 2, 1)),))]
)
def test_a_subclass_that_decides_for_itself_is_not_played_as_its_parent(shuttle, parent, arguments):
    scenario = shuttle(periods=2)
    given = scenario, Prices.today(scenario)
    idle = type("Idle", (parent,), {"__call__": refuse_everything})(*arguments)
    assert evaluate(*given, parent(*arguments), 5).profit.mean > 0
    assert not evaluate(*given, idle, 5).profits.any()
    assert not price_derivatives(*given, idle).left.any()
    with pytest.raises(InputError, match="perturbation needs"):
        price_derivatives(*given, idle, load_value="perturbation")


def test_a_subclass_that_leaves_the_decision_alone_keeps_the_compiled_loop(shuttle):
    class Named(MyopicPolicy):
        name = "mine"

    assert compiled_loop(Named(), shuttle(), Prices.today(shuttle())) is not None
