"""The public functions that sample, pick from, score and analyse the votes of one election."""
