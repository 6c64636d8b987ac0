"""How long a command takes to start, beside the import of NumPy that it cannot do without."""

import subprocess
import sys
from functools import partial

from .harness import Row, in_turns

ERLANG_C = "staff --arrival-rate 100/30min --service-mean 3min --target wait.tail=20s<=20%"
HELPS = [f"{command} --help" for command in ("interval", "bounds", "staff", "plan", "log")]


def python(*words: str) -> None:
    subprocess.run([sys.executable, *words], check=True, stdout=subprocess.DEVNULL)


def measure() -> list[Row]:
    commands = (partial(python, "-m", "qx", *line.split()) for line in (ERLANG_C, *HELPS))
    numpy, staff, *helps = in_turns(partial(python, "-c", "import numpy"), *commands)
    peer = '`python -c "import numpy"`'
    return [
        Row("`qx staff` for Erlang C", peer, staff, numpy, target=1 / 3),
        Row("the slowest `--help`", peer, max(helps), numpy, target=1 / 3),
    ]
