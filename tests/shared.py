"""The developers' test data, which users do not have."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

needs_shared = pytest.mark.skipif(not (SHARED / "netlib").is_dir(), reason="the test data in ../shared is absent")
