"""Speed and memory, measured beside peers in one run. Each module has `measure()`, which yields rows."""
