from .asynchrony.async_timer import async_timer as async_timer
from .asynchrony.synchronize import synchronize as synchronize
from .counters.approximate import approx_counter as approx_counter
from .counters.exact import counter as counter
from .random_timers.methods import random_timer as random_timer
from .timers.exact import timer as timer
from .timers.programmable import programmable_timer as programmable_timer
