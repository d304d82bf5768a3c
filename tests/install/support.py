"""What tests of the Makefile's targets need."""

import os
from pathlib import Path

from tests.mount import support

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(support.KGFS).parent


class Case(support.Case):
    def make(self, *words, **options):
        """Runs make in the source folder, free of any make that runs the tests."""
        inherited = ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "DESTDIR", "PREFIX", "DATA")
        environment = {name: value for name, value in os.environ.items() if name not in inherited}
        return self.run_program(["make", "-C", SOURCE, f"BUILD={os.path.relpath(BUILD, SOURCE)}", *words],
                                env=environment, **options).stdout
