"""The two ways in which a check can end without accepting a certificate."""


class UnreadableError(Exception):
    """A file is not what it should be, so nothing was decided."""


class RefusedError(Exception):
    """The certificate does not prove its claim about this instance."""
