"""A transponder under load. After a Ukrainian paper on the noise immunity of secondary radar's
information channel."""

from .transponder import Transponder

KINDS = (Transponder,)
