"""The ready-made models, with a folder for each paper."""

from . import channel, checks, flight_link, hopping_radio, transponder

KINDS = (
    *channel.KINDS,
    *transponder.KINDS,
    *hopping_radio.KINDS,
    *checks.KINDS,
    *flight_link.KINDS,
)
