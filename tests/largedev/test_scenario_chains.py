"""The simple and the local chain, under known weights, sample what the sweep's own kernels simulate."""

import numpy as np
import pytest
from support.agreement import assert_within_errors
from support.running import spec_of
from support.scenarios import CAMPAIGNS, ON_TIMED_CONTACTS, STATIC, config_for

from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.chains import Notes, chain_for, choose_chain
from epirun.experiments.largedev.chains.local import LocalChain
from epirun.experiments.largedev.chains.simple import SimpleChain
from epirun.kernels.chains.rules import Rules, Split
from epirun.kernels.random import new_stream

BATCHES, TILT = 20, 0.4
CLOSE_BURSTS, CLOSE_RUNS = 60, 400_000
OBSERVABLES = ("final_size", "peak_size")


def sampled(chain, bursts, check=lambda walker, burst: None):
    """For each batch, the visits to each value."""
    top, rng = chain.arena.spec.counted_size, new_stream(1, 0)
    weights, least_cost = TILT * np.arange(top + 1.0), np.zeros((top + 1, 2))
    rules = Rules(Split(0, -1, 0), True, 0, top, 0, 0, top, 0, top + 1, weights, weights, 0.0, least_cost)
    walker, counts = chain.typical_walker(rng), np.zeros((1 + BATCHES, 2, top + 1, 2))
    for batch in np.repeat(np.arange(1 + BATCHES), bursts):
        notes = Notes(counts[batch], 0, True, np.zeros((len(chain.watched), 3)))
        check(walker, chain.walk(walker, rules, notes, chain.first_tuning, rng))
    return counts[1:, :, :, 0].sum(axis=1)


def assert_samples(chain, arena, bursts, runs):
    """The tilted chance of each value or less, against that from plain runs."""

    def is_fresh(walker, burst):
        assert chain.measure(walker) == (burst.value, burst.size)

    visits = sampled(chain, bursts, is_fresh)
    values = getattr(arena.direct_runs("test", 0, runs), arena.spec.observable).reshape(BATCHES, -1)
    plain = np.array([np.bincount(batch, np.exp(TILT * batch), visits.shape[1]) for batch in values])
    ours, theirs = (np.cumsum(each, axis=1) / each.sum(axis=1, keepdims=True) for each in (visits, plain))
    common = (theirs.mean(axis=0) > 0.02) & (theirs.mean(axis=0) < 0.98)
    gaps = (ours - theirs)[:, common]
    assert common.any()
    assert_within_errors(gaps.mean(axis=0), gaps.std(axis=0, ddof=1) / BATCHES**0.5, 0, BATCHES - 1)


def arena_of(name, **keys):
    return Arena(spec_of(config_for(name, **keys)))


@pytest.mark.parametrize("name", STATIC | CAMPAIGNS)
def test_the_peak_in_every_scenario(name):
    arena = arena_of(name, observable="peak_size")
    assert choose_chain(arena.spec).name == ("local" if name in STATIC else "simple")
    assert_samples(chain_for(arena), arena, bursts=3, runs=20_000)


@pytest.mark.slow
@pytest.mark.parametrize("observable", OBSERVABLES)
@pytest.mark.parametrize(
    "name, chain",
    [
        *((name, LocalChain) for name in STATIC),
        *((name, SimpleChain) for name in STATIC | CAMPAIGNS | ON_TIMED_CONTACTS),
    ],
)
def test_closely(name, chain, observable):
    arena = arena_of(name, observable=observable)
    assert_samples(chain(arena), arena, bursts=CLOSE_BURSTS, runs=CLOSE_RUNS)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["continuous seir", "lockdown in steps"])
def test_periods_that_are_aimed_at_the_peak_keep_the_balance(name):
    """In the usual mix, the other moves would hide a fault of these."""
    arena = arena_of(name, observable="peak_size")
    chain = LocalChain(arena)
    chain._local_mix = chain._local_mix._replace(outlasts=2 * len(chain._local_mix.offers))
    assert_samples(chain, arena, bursts=CLOSE_BURSTS, runs=CLOSE_RUNS)


@pytest.mark.slow
def test_a_chain_whose_infection_is_a_tenth_higher_fails():
    wrong = arena_of("lockdown in steps", model={"infection": 0.275, "recovery": 0.3})
    with pytest.raises(AssertionError, match="not strictly ordered"):
        assert_samples(chain_for(wrong), arena_of("lockdown in steps"), bursts=CLOSE_BURSTS, runs=CLOSE_RUNS)
