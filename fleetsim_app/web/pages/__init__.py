"""A file for each screen. Each has a `page`, which the server registers."""
