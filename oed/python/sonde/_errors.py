"""Each of these carries one sentence for the user."""


class Error(Exception):
    """A computation failed."""


class InputError(Error, ValueError):
    """The input cannot be used as it is."""


class Stopped(Error):
    """A `progress` function returned False."""


class Doubt(UserWarning):
    """A result may be off."""
