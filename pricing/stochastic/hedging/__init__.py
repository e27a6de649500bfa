"""One set of rates for a range of elasticities: the most gain on average, and no loss anywhere."""
