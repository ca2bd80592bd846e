import gc
import signal
import threading

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# As the commands do. With every library loaded, each search for cycles takes long.
gc.set_threshold(100_000)

# A shell starts a background job with Ctrl-C ignored, which the programs under test would inherit.
if threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)
