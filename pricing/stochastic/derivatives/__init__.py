"""How profit answers to a change in price, estimated from simulated paths."""
