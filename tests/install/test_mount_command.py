"""What mount(8) asks of the helper, in a private mount namespace where it can stand in /sbin."""

import os

from tests.install import support as install
from tests.mount import support

PRELUDE = """
    mkdir sbin kg
    sed "s|@BINDIR@|$(dirname "$KGFS")|" "$0" > sbin/mount.fuse.kgfs
    chmod +x sbin/*
    mount --bind sbin /sbin
    trap 'umount -l kg 2>/dev/null || true' EXIT
"""


class MountCommand(support.Case):
    def in_namespace(self, script):
        support.need_fuse()
        if self.run_program(["unshare", "--mount", "true"], status=None).returncode:
            support.note_skip("only root can try mount -t")
        helper = install.SOURCE / "fs/install/mount-helper.sh"
        return self.run_program(["unshare", "--mount", "bash", "-ec", PRELUDE + script, helper],
                                env=dict(os.environ, KGFS=support.KGFS, LC_ALL="C")).stdout

    def test_mount_all_twice_with_a_file(self):
        self.write("g.ttl", support.PEOPLE)
        self.assertEqual(self.in_namespace("""
            echo "$PWD/g.ttl $PWD/kg fuse.kgfs defaults 0 0" > fstab
            mount -a --fstab fstab; mount -a --fstab fstab 2>&1
            grep -c " $PWD/kg " /proc/mounts; $KGFS unmount kg"""), "1\n")

    def test_remount(self):
        self.load()
        self.assertEqual(self.in_namespace("""
            add() { echo ex:a ex:b ex:$1 > kg/updates/add/x || echo ex:a ex:b ex:$1 | $KGFS add kg -; }
            mount -t fuse.kgfs store kg
            mount -o remount,ro kg; add c || echo refused
            mount -o remount,rw kg; add d; cat kg/edges/count; $KGFS unmount kg
            mount -t fuse.kgfs -o ro store kg
            mount -o remount,rw kg 2>&1 | grep -o 'mount it again'; $KGFS unmount kg"""),
            "refused\n9\nmount it again\n")

    def test_nosymfollow_and_sloppy(self):
        self.load()
        self.assertEqual(self.in_namespace("""
            mount -t fuse.kgfs -o bogus store kg || echo refused
            mount -s -t fuse.kgfs -o bogus,nosymfollow store kg
            link=kg/nodes/ex:Ada/to/ex:knows/ex:Eli
            readlink $link; cat $link/id 2>&1 | grep -o 'levels of symbolic'; $KGFS unmount kg"""),
            "refused\n../../../ex:Eli\nlevels of symbolic\n")
