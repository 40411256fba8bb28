"""Files as people save them, and files written so that nothing is lost."""

from .reading import decode, read_bytes
from .writing import write_atomically

__all__ = ["decode", "read_bytes", "write_atomically"]
