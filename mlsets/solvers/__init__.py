"""The algorithms: arrays in, arrays out. Those with loops are compiled."""
