"""Dynamic frictional rupture between elastic bodies.

>>> import slipfront as sf
>>> result = sf.run("rupture-vws", set={"mesh.size": 4e-3})
>>> series = result.pandas("series")
"""

from . import _native
from ._commands import check, converge, examples, resume, run, sweep
from ._errors import InputError, RunError, SlipfrontWarning
from ._fit import Fit
from ._law import Law
from ._problem import Problem, fit
from ._profile import Profile
from ._record import Record
from ._result import Result, open
from ._scenario import Scenario
from ._simulation import Energy, Simulation
from ._term import Pairs, Term, Trial

__version__: str = _native.VERSION

__all__ = [
    "Energy",
    "Fit",
    "InputError",
    "Law",
    "Pairs",
    "Problem",
    "Profile",
    "Record",
    "Result",
    "RunError",
    "Scenario",
    "Simulation",
    "SlipfrontWarning",
    "Term",
    "Trial",
    "check",
    "converge",
    "examples",
    "fit",
    "open",
    "resume",
    "run",
    "sweep",
]
