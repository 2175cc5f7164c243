"""``python -m mpmrf`` is the ``mpmrf`` command."""

import sys

from mpmrf._cli import main

if __name__ == "__main__":
    sys.exit(main())
