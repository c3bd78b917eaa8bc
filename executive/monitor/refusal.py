"""The monitor's own error."""


class Refusal(Exception):
    """Refused input, which the caller turns into an InputError. Importing that here would load the compiled kernels."""
