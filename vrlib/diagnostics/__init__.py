"""Whether a technique is set up correctly on a model, and whether it pays."""
