"""Lengths of time as people write them."""

import re

_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_PART = (
    r"([0-9]+(?:\.[0-9]*)?|\.[0-9]+)\s*(d(?:ays?)?|h(?:ours?|rs?)?|m(?:inutes?|ins?)?|s(?:econds?|ecs?)?)\s*"
)
_CLOCKS = (
    r"()([0-9]+):([0-5][0-9]):([0-5][0-9])",
    r"([0-9]+)-([0-9]+)(?::([0-5][0-9]))?(?::([0-5][0-9]))?",
)


def parse_duration(text: str) -> float:
    """Seconds, from `90s`, `1h30m`, `2d`, or Slurm's `1:30:00`, `2-12:00:00` and `2-12`.

    `1:30` is refused: Slurm reads minutes and seconds, and most people mean hours and minutes.
    """
    text = text.strip().lower()
    seconds = 0.0
    if re.fullmatch(f"(?:{_PART})+", text):
        seconds = sum(float(number) * _SECONDS[unit[0]] for number, unit in re.findall(_PART, text))
    elif match := next(filter(None, (re.fullmatch(clock, text) for clock in _CLOCKS)), None):
        seconds = sum(float(n or 0) * unit for n, unit in zip(match.groups(), _SECONDS.values(), strict=True))
    if not 0 < seconds < 1e9:
        raise ValueError(
            f"expected a time above zero with its unit, such as 90s, 2h or 1:30:00, but got {text!r}"
        )
    return seconds
