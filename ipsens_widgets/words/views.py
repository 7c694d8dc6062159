"""The names that reports/exhibits.py imports from here. They live in impact.py."""

from ipsens_widgets.words.impact import gain_verb, loosening, reach, thing, tried

__all__ = ["gain_verb", "loosening", "reach", "thing", "tried"]
