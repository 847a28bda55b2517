"""One thin module a command: ask, call, print."""

import atexit
import gc

# A command is mostly start-up and exit, when Python would search its modules for garbage in vain.
gc.set_threshold(100_000)
atexit.register(gc.freeze)
