"""From YAML to validated points, each named by a hash."""
