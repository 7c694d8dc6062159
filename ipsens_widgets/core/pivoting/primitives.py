"""Functions that have another body in compiled code, which `intrinsics` gives them."""

from typing import Any


def lowest_bit(bits: int) -> int:
    return int(bits & -bits).bit_length() - 1


def by_reference(fields: Any) -> Any:
    """A named tuple as it is. Compiled code gets its address, or each call would copy all its arrays' headers."""
    return fields
