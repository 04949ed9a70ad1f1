"""One file per technique: arrays in, an `Estimate` out. Nothing here knows a stream or a model."""
