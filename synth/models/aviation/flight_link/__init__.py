"""A link along a flight. After Pospelov, Doda and Kurenko's probability-time method for aviation
information exchange lines."""

from .flight_link import FlightLink

KINDS = (FlightLink,)
