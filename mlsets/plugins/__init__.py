"""This package loads and runs plugins: users' own rules, noise models and objectives."""
