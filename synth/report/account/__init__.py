"""One account of the findings, in no format: what the terminal, the page and office/ render."""
