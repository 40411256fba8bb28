"""The kinds with which users state a model of their own."""

from .blocks import Blocks
from .catalogue import Catalogue
from .markov import Markov
from .markov_rules import MarkovRules
from .python import Python

KINDS = (Markov, MarkovRules, Blocks, Catalogue, Python)
