"""Models: laws, or what is known about them, joined into a system."""

from .base import (
    Model,
    as_model,
    checked_side,
    features,
    has_steady_speed,
    is_known,
    known,
    mean_arrival_rate,
    mean_service,
    parts,
    require_known,
    require_stable,
)
from .day import (
    MOST_PERIODS,
    Day,
    counts_of,
    fewest_in_all,
    labels_of,
    offered_loads,
    service_laws,
    services_of,
    shift_counts,
)
from .queue import (
    LOSSES,
    MOST_SERVERS,
    PlainQueue,
    Queue,
    as_plain,
    as_queue,
    checked_patience,
    checked_room,
    fewest_servers,
    is_plain,
    known_laws,
    loses_customers,
    never_waits,
    offered_load,
    plain_queue,
    servers_for_no_wait,
)
from .schedule import Counts, Schedule, as_stamps, checked_shift_end
from .systems import (
    Modulated,
    RoundRobin,
    WorkStealing,
    as_modulated,
    donor_utilization,
    fluid_level,
    known_durations,
    state_drifts,
    time_average,
)
