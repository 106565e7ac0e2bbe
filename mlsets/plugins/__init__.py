"""Users' own rules, noise models and objectives."""
