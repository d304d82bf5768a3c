"""Once the writing command has returned, every later open sees the update."""

import os
import subprocess

from tests.mount import support

# No command is started between the write and the reads, which gives the daemon the least time.
TRIES = r"""
stale=0
for ((i = 1; i <= $TRIES; i++)); do
    [[ -e kg/nodes/ex:n$i ]] && stale=$((stale + 1))
    read -r before < kg/edges/count
    echo "ex:n$i ex:p ex:Ada" > kg/updates/add/x
    case $((i % 3)) in
    0) read -r after < kg/edges/count; ((after == before + 1)) ;;
    1) [[ -e kg/nodes/ex:n$i ]] ;;
    2) [[ -L kg/nodes/ex:Ada/from/ex:p/ex:n$i ]] ;;
    esac || stale=$((stale + 1))
done
echo "$stale stale, $(< kg/relations/ex:p/count) added"
"""

READER = r"""
while [[ ! -e stop ]]; do
    read -r count < kg/edges/count
    ((count >= ${last:-0}))
    last=$count
    mapfile lines < kg/nodes/ex:Ada/in
    [[ ${lines[-1]} == *$'\tex:Ada\n' ]]
done
"""


class Freshness(support.Case):
    # Syncing thousands of times is not what is tested here.
    parent_folder = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    tries = busy_tries = 150  # the suites and the soak try more

    def check(self, readers=0):
        tries = self.busy_tries if readers else self.tries
        self.load()
        self.mount()
        busy = [subprocess.Popen(["bash", "-ec", READER], cwd=self.folder) for _ in range(readers)]
        try:
            result = self.shell(f"TRIES={tries}; set +e; {TRIES}")
        finally:
            self.write("stop", "")
            statuses = [reader.wait() for reader in busy]
        self.assertEqual(result, f"0 stale, {tries} added\n")
        self.assertEqual(statuses, [0] * readers)

    def test_alone(self):
        self.check()

    def test_under_busy_readers(self):
        self.check(readers=16)
