"""Our basis ranges beside CPLEX's, for the basis at which CPLEX stops. Needs ``pip install cplex``."""

import numpy as np
import pandas as pd

import ipsens_widgets as ips

LARGEST = 1000  # rows and columns, in the free edition


def cplex_report(model: ips.Model) -> tuple[ips.Basis, dict[str, np.ndarray]]:
    """CPLEX's optimal basis, and for each kind its ranges as changes."""
    import cplex

    solver, A = cplex.Cplex(), model.A.tocoo()
    for silence in (solver.set_log_stream, solver.set_results_stream, solver.set_warning_stream):
        silence(None)
    solver.parameters.simplex.tolerances.feasibility.set(1e-9)
    solver.parameters.simplex.tolerances.optimality.set(1e-9)
    lower, upper = np.isfinite(model.row_lower), np.isfinite(model.row_upper)
    senses = np.select([model.row_lower == model.row_upper, lower & upper, lower], ["E", "R", "G"], "L")
    rhs = np.where(lower, model.row_lower, model.row_upper)
    widths = np.where(senses == "R", model.row_upper - model.row_lower, 0)
    solver.linear_constraints.add(senses="".join(senses), rhs=rhs.tolist(), range_values=widths.tolist())
    solver.variables.add(obj=model.cost.tolist(), lb=model.lower.tolist(), ub=model.upper.tolist())
    solver.linear_constraints.set_coefficients(zip(A.row.tolist(), A.col.tolist(), A.data.tolist(), strict=True))
    solver.objective.set_sense(solver.objective.sense.maximize if model.maximize else solver.objective.sense.minimize)
    solver.solve()

    columns, rows = map(np.array, solver.solution.basis.get_basis())
    variables, row_names = np.array(model.variable_names), np.array(model.row_names)
    on_upper_side = (rows != 1) & np.isclose(solver.solution.get_activity_levels(), model.row_upper) & (senses == "R")
    basis = ips.Basis(
        variables[columns == 1].tolist(),
        row_names[rows == 1].tolist(),
        at_upper=variables[columns == 2].tolist(),
        rows_at_upper=row_names[on_upper_side].tolist(),
    )
    sensitivity, ranges = solver.solution.sensitivity, {}
    for kind, limits, values in (
        ("rhs", sensitivity.rhs(), rhs),
        ("cost", sensitivity.objective(), model.cost),
        ("lower", sensitivity.lower_bounds(), model.lower),
        ("upper", sensitivity.upper_bounds(), model.upper),
    ):
        limits = np.array(limits)[np.isfinite(values)]
        limits = np.where(np.abs(limits) >= cplex.infinity, np.copysign(np.inf, limits), limits)
        ranges[kind] = limits - values[np.isfinite(values), None]
    return basis, ranges


def compared_with_cplex(model: ips.Model) -> pd.DataFrame:
    """Both ranges of every parameter, and whether they are the ``same``."""
    basis, theirs = cplex_report(model)
    analysis, frames = ips.analyze(model, basis=basis), {}
    for kind, ranges in theirs.items():
        frame = analysis.ranges(kind, methods=["basis"])
        frame[["cplex_lo", "cplex_hi"]] = ranges
        frame["same"] = np.isclose(frame[["basis_lo", "basis_hi"]], ranges, rtol=1e-5, atol=1e-6).all(axis=1)
        frames[kind] = frame
    return pd.concat(frames, names=["kind"])
