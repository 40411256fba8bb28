"""A model's remarks are warnings, but for these."""


class Assumption(str):
    """A remark that says how a figure is reached, where nothing need be amiss."""
