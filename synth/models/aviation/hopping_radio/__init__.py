"""A radio link's equipment, crew and medium. After a Russian paper on the reliability of
frequency-hopping aviation radio."""

from .hopping_radio import HoppingRadio

KINDS = (HoppingRadio,)
