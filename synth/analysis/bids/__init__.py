"""Suppliers' offers, held against an issued specification."""
