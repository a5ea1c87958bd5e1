"""From a spec to blocks of simulated runs: what `sweep`, `moments`, `depth` and `largedev` share."""
