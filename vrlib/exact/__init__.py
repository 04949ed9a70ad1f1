"""Closed forms and recursions to check simulations against. No random numbers are used here."""
