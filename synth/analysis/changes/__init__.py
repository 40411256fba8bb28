"""What differs between results, and which is ahead."""
