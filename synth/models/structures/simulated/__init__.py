"""A structure's own process, unit by unit, with shared spares."""
