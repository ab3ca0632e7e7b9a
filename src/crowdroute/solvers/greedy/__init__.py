"""What ``pta``, ``nearest`` and ``gga`` share: near tasks, a queue of workers, and tours."""
