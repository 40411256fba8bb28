"""Checked bids, on the terminal and as a workbook."""
