"""Running programs, and measuring their time and memory."""

import os
import subprocess
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Callable, Iterator, Optional, Union

Word = Union[str, int, Path]
File = Union[IO[bytes], int, None]


class Failure(Exception):
    """A measurement could not be taken."""


@dataclass
class Run:
    seconds: float
    processor_seconds: float
    peak_bytes: int  # resident, with mapped files
    output: str
    messages: str

    def rows(self) -> list[list[str]]:
        return [line.split("\t") for line in self.output.splitlines()]

    def figures(self) -> dict[str, float]:
        """The output, read as lines of a name and a number."""
        return {row[0]: float(row[1]) for row in self.rows()}


def run(*words: Word, stdin: File = subprocess.DEVNULL, stdout: File = None) -> Run:
    """Runs a command to its end. Its output is kept, unless `stdout` says where it goes."""
    command = [str(word) for word in words]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as messages:
        Path("/proc/self/clear_refs").write_text("5")  # or the child inherits our peak memory
        start = time.perf_counter()
        process = subprocess.Popen(command, stdin=stdin, stdout=stdout or output, stderr=messages)
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            process.terminate()
            process.wait()
            raise
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        messages.seek(0)
        done = Run(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024,
                   output.read().decode(errors="replace"), messages.read().decode(errors="replace"))
    if process.returncode:
        raise Failure(f"{' '.join(command)}: status {process.returncode}: {done.messages.strip()}")
    return done


def seconds_of(*words: Word) -> float:
    """The time of a command whose output is thrown away."""
    return run(*words, stdout=subprocess.DEVNULL).seconds


def save(path: Path, *words: Word) -> Path:
    """Writes a command's output to `path`, and waits for the disk, which would slow what follows."""
    with open(path, "wb") as file:
        run(*words, stdout=file)
        os.fsync(file.fileno())
    return path


@contextmanager
def started(*words: Word, stdout: File = subprocess.DEVNULL,
            folder: Optional[Path] = None) -> Iterator["subprocess.Popen[bytes]"]:
    """Keeps a command running in the background, and ends it afterwards."""
    with subprocess.Popen([str(word) for word in words], stdin=subprocess.DEVNULL, stdout=stdout,
                          stderr=subprocess.DEVNULL, cwd=folder) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()


def await_ready(process: "subprocess.Popen[bytes]", ready: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 120
    while not ready():
        if process.poll() is not None or time.monotonic() > deadline:
            raise Failure(f"{process.args!r} did not start")
        time.sleep(0.01)


@contextmanager
def mounted(point: Path, *daemon: Word) -> Iterator[int]:
    """Runs a FUSE daemon in the foreground at `point`, and gives its process ID."""
    point.mkdir(exist_ok=True)
    with started(*daemon, "-f", point) as process:
        try:
            await_ready(process, point.is_mount)
            yield process.pid
        finally:
            subprocess.run(["fusermount3", "-quz", point], check=False)


def own_bytes(process_id: int) -> int:
    """A process's resident memory, without the files that it has mapped."""
    lines = Path(f"/proc/{process_id}/status").read_text().splitlines()
    return sum(int(line.split()[1]) * 1024 for line in lines
               if line.startswith(("RssAnon:", "RssShmem:")))
