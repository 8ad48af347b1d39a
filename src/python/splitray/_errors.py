class InputError(ValueError):
    """The data or an option cannot be used. The message names the cause and the mend."""


class SplitrayWarning(UserWarning):
    """Something was assumed, or looks wrong: what the command line prints as a note."""


class ToleranceWarning(SplitrayWarning):
    """The result is the closest that was found, and does not meet the tolerance."""
