import sys

from stvlib.cli import main

sys.exit(main())
