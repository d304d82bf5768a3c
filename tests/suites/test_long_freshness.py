"""The mount tests' check for stale reads, at greater length."""

from tests.mount import test_freshness


class LongFreshness(test_freshness.Freshness):
    tries = 3000
    busy_tries = 300
