"""What the page asks of a worker process. Each task is a command or a library call.

Paths are relative to the page's folder. A task gives plain values, which the page keeps as JSON.
"""
