from constraints import *  # noqa: F403
