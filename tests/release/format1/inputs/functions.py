"""A run with a function as its plugin. Usage: python functions.py FOLDER ITERATIONS"""

import sys

import mlsets


def make(sign):
    @mlsets.rule
    def signed(votes):
        return sign * votes.net

    return signed


config = {"model": "mallows", "m": 4, "n": 3, "p": 0.6, "objective": 1, "rules": "signed"}
mlsets.run(config, out=sys.argv[1], iterations=sys.argv[2], plugins=[make(1)], resume=True, jobs=1)
