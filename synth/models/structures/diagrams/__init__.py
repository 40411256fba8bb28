"""Binary decision diagrams, for what does not fall into modules."""
