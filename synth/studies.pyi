from studies import *  # noqa: F403
