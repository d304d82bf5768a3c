"""A short training run on CoDEx-S (Safavi and Koutra), with the default settings."""

from tests.mount import support
from tests.suites import manifest


class Codex(support.Case):
    def test_the_defaults_learn(self):
        folder = manifest.data_path("data/codex-s")
        self.kgfs("load", "store", folder / "train.txt")
        done = self.kgfs("embed", "store", "--epochs", 10, "--threads", 1,
                         "--test", folder / "valid.txt")
        self.assertGreater(float(dict(support.rows(done.stdout))["mrr"]), 0.29)
