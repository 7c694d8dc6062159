"""The central path, and Yıldırım and Todd's bounds at its points.

bounds                2.15 and 2.16, and the guarantees 5.29 and 5.30
newton_step           the step of Propositions 2.2 and 2.3, for one direction
parameter_norms       the norms in 2.15 and 2.16 for every single parameter
central_path, run     the points 2.10, and the run of iterates that leads to them
strict_interior       Assumption 2.2, and the shifts that stand in for it
predictor_corrector   the iterations, each a few solves of newton_equations (2.14)
iterate               an iterate, its shifts and its residuals
problem, dependence   (P) and (D), and Assumption 2.1
factors/, matrices    the linear algebra
"""

from ipsens_widgets.core.interior.bounds import NewtonSystem, Step, guarantee
from ipsens_widgets.core.interior.central_path import CentralPath
from ipsens_widgets.core.interior.point import Point
from ipsens_widgets.core.interior.tolerances import InteriorTolerances

__all__ = ["CentralPath", "InteriorTolerances", "NewtonSystem", "Point", "Step", "guarantee"]
