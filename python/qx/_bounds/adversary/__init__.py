"""The adversary's range for one server. It proposes certificates, and proves nothing itself."""

from .players import player
from .ranges import Prover, Rejected
