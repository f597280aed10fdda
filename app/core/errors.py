"""The one family of exceptions. Each message names the cause and the remedy."""


class ErrpError(Exception):
    """A problem that the user can mend. It is shown as a message, never as a traceback."""


class InputError(ErrpError, ValueError):
    """A file, setting or argument cannot be used."""


class DeviceError(ErrpError):
    """A device or its library does not answer."""


class StorageError(ErrpError):
    """A session cannot be written or read."""


class Cancelled(ErrpError):
    """The user cancelled a long job."""
