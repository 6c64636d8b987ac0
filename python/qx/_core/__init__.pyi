from . import adversary as adversary
from . import common as common
from . import exact as exact
from . import moments as moments
from . import search as search
from . import simulation as simulation
from . import systems as systems
from . import two_moment as two_moment
