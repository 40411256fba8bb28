"""The account of the findings as a Word document and a PowerPoint deck."""
