"""The web page of `fleetsim app`: a way to run the commands, and to read the folders they write.

`server` listens and `guards` refuses strangers. `pages/` has a file for each screen. Whatever takes
time, or reads a user's file, is one of the `tasks/`, which `jobs` runs in a `worker` process.
"""
