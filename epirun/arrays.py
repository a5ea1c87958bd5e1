"""Names for array types."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

# Named arrays: the form of everything that is checkpointed or stored.
Arrays = dict[str, Array]
