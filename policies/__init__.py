"""Who moves which vehicle: dispatch policies and the flow problems behind them."""
