"""The adversary's range for one server. It proposes certificates, and proves nothing itself."""

from .ranges import Prover, Rejected
