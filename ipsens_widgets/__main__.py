"""``python -m ipsens_widgets`` is the ``ipsens`` command."""

import sys

from ipsens_widgets.cli import main

if __name__ == "__main__":
    sys.exit(main())
