"""Files, tables and other libraries' models, turned into a Model."""

from ipsens_widgets.readers.loading import load

__all__ = ["load"]
