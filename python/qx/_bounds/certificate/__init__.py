"""The check that turns a solver's numbers into a bound for all real-valued laws.

It trusts nothing that the solver says, and imports nothing from it. The argument is in
docs/methods/proved-ranges.md.
"""

from .game import Certificate, Game, Reward, Rewarded, examine, passes, transient_bounds
from .sides import as_times
from .step import Payoff, Step, Times, tidy
