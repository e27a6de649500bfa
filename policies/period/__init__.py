"""One period's dispatch problem: a min-cost flow, its two solvers and its marginal values."""
