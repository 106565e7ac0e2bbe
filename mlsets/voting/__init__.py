"""The core concepts of the voting problem: votes, noise models, rules and objectives."""
