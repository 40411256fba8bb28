"""Several results side by side: alternatives and revisions."""
