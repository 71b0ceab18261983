"""How work is run: array idioms, compiled kernels, threads and the event loop."""
