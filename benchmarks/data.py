"""The Netlib models and their reference tables, which developers keep in ../shared."""

from pathlib import Path

import numpy as np
import pandas as pd

import ipsens_widgets as ips

NETLIB = Path(__file__).resolve().parents[2] / "shared" / "netlib"
TRUE_COLUMNS = ["slope_left", "slope_right", "linear_lo", "linear_hi"]


def netlib(name: str) -> ips.Model:
    return ips.load(NETLIB / "models" / f"{name}.mps.gz")


def objectives() -> pd.Series:
    return pd.read_csv(NETLIB / "objectives.csv", index_col="model")["objective"]


def reference_tables() -> dict[str, Path]:
    return {path.stem: path for path in sorted((NETLIB / "reference").glob("*.csv"))}


def compared(analysis: ips.Analysis, table: Path) -> pd.DataFrame:
    """For each row of a reference table, whether our answer is ``uncertain`` and whether it ``differs``."""
    expected = pd.read_csv(table, dtype={"name": str}, keep_default_na=False).set_index(["kind", "name"])
    ours = pd.concat({kind: analysis.ranges(kind, methods=("basis", "partition")) for kind in ("rhs", "cost")})
    ours = ours.loc[expected.index]
    close = np.isclose(ours[TRUE_COLUMNS], expected[TRUE_COLUMNS].astype(float), rtol=1e-5, atol=1e-6).all(axis=1)
    uncertain = ours.verdict == "uncertain"
    differs = ~uncertain & ~(close & ((ours.verdict == "breakpoint") == expected.breakpoint))
    return pd.DataFrame({"uncertain": uncertain, "differs": differs})
