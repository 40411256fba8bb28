"""Laws that were fitted to field data."""
