"""Problems drawn from check-ins, and the paper's experiments on them.

The names in ``__all__`` are public. The modules are private.
"""

from crowdroute.experiments.reproducing import reproduce
from crowdroute.experiments.sampling import sample

__all__ = ["reproduce", "sample"]
