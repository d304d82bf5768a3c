"""The exceptions, one for each kind of failure that the library tells apart."""


class Error(Exception):
    """Any failure of kgfs. Its message names the place, the cause and what to do."""


class NotFoundError(Error, LookupError):
    """There is no such store, file, term or model."""


class InputError(Error, ValueError):
    """A file, term, query or rule is malformed."""


class UsageError(Error, ValueError):
    """An argument or option is wrong, or a graph is closed."""


class UnsupportedError(Error):
    """The input is well-formed, but asks for something that kgfs does not do."""


class LimitError(Error):
    """A limit was passed, such as that on memory or time."""


class CorruptError(Error):
    """A file of the store is damaged or missing."""


class OutOfMemoryError(Error, MemoryError):
    """The system has no more memory to give."""


class StorageError(Error, OSError):
    """A system call failed, the disk is full, or the store may not be written."""


class BusyError(Error):
    """The store has another writer."""


class ExistsError(Error):
    """The path is taken, or later updates stand in the way of an undo."""


class CancelledError(Error):
    """The work was cancelled from outside, as through a mount's updates/control."""


class VersionError(Error):
    """Another process found the store at another version than the one that it was to read."""


_BY_STATUS: dict[int, type[Error]] = {  # by KgStatus, whose numbers never change
    1: NotFoundError, 2: InputError, 3: UsageError, 4: UnsupportedError, 5: LimitError,
    6: CorruptError, 7: OutOfMemoryError, 8: StorageError, 9: StorageError, 10: BusyError,
    11: ExistsError, 12: CancelledError, 13: StorageError, 14: LimitError,
}


def error_of(status: int, message: bytes) -> Error:
    return _BY_STATUS.get(status, Error)(message.decode(errors="replace"))
