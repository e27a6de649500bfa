"""Topaloglu and Powell's algorithms, as published and as mended."""
