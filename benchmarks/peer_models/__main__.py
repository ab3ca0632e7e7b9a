"""Runs one peer on the instance pickled on standard input, and prints each better plan."""

import json
import pickle
import resource
import sys
import time
from importlib import import_module

MOST_BYTES = 12 * 2**30


def main(module, seconds):
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    peer, instance = import_module(f"peer_models.{module}"), pickle.load(sys.stdin.buffer)
    started = time.perf_counter()

    def report(copies_by_worker):
        print(json.dumps([time.perf_counter() - started, copies_by_worker]), flush=True)

    peer.solve(instance, float(seconds), report)


main(*sys.argv[1:])
