"""The paper's definitions: votes, noise models, rules and objectives."""
