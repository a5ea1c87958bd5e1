"""What `moments` keeps of a set of curves."""

from epirun.arrays import Array
from epirun.kernels.jit import kernel

SUMS = ("first", "second", "third", "lagged", "changed", "contacts", "weighted_contacts")


@kernel
def add_moment_sums(curves: Array, contacts: Array, sums: Array) -> None:
    """Add each curve n(t) to the rows of `sums`, in the order of SUMS.

    They are n, n², n³, n(t) n(t + dt) and whether those two differ; then any contacts and n × contacts.
    """
    times = curves.shape[1]
    for run in range(len(curves)):
        curve = curves[run]
        for time in range(times):
            n = float(curve[time])
            sums[0, time] += n
            sums[1, time] += n * n
            sums[2, time] += n * n * n
        following = curve[1:]
        for time in range(times - 1):
            sums[3, time] += float(curve[time]) * following[time]
            sums[4, time] += curve[time] != following[time]
        for time in range(contacts.shape[1]):
            sums[5, time] += contacts[run, time]
            sums[6, time] += contacts[run, time] * curve[time]
