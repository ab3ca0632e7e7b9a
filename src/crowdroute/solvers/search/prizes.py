"""The prize for a unit of worth while the search chooses its visits.

Under a budget it rises while money is left over and falls while none is, so it settles at what the
last worth that the budget buys costs (a Lagrange multiplier). A little is kept in hand for moves
to spend. Where routes' limits keep visits out instead, it rises to several times a visit's pay.
"""

import math

from crowdroute.solvers.search.parameters import Parameters
from crowdroute.solvers.search.state import State, missing_worth, pay_of


class Prize:
    def __init__(self, state: State, parameters: Parameters, last: float):
        """``last`` is where the pass before left it, or 0."""
        totals, self._budget, self._parameters = state.totals[0], state.rules.budget, parameters
        self._pay = pay_of(totals) / totals["visits"] if totals["visits"] else self._budget
        self._pay = self._pay if 0 < self._pay < math.inf else 1.0  # of a typical visit
        self._highest = parameters.highest_prize * self._pay / missing_worth(state)
        self.value = self._highest
        if self._budget < math.inf:
            self.value = min(last or self._highest / parameters.highest_prize, self._highest)

    @property
    def surplus(self) -> float:
        """Where limits bind, moves change the worth, so heat must be measured in prizes."""
        share = max(2 * self.value / self._highest - 1, 0)
        return share * self._parameters.surplus * self._parameters.highest_prize * self._pay

    def adjust(self, pay: float) -> None:
        """After moves whose plans had this pay on average."""
        parameters = self._parameters
        in_hand = min(parameters.visits_in_hand * self._pay, parameters.most_in_hand * self._budget)
        if self._budget < math.inf:
            excess = min((self._budget - pay) / in_hand - 1, 1)
            self.value = min(self.value * math.exp(parameters.prize_pace * excess), self._highest)
