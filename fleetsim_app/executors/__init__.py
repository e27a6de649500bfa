"""Where work runs beyond this process: on the local cores, or on a Dask cluster.

This file imports nothing, so that a new worker can limit its threads before NumPy loads.
"""
