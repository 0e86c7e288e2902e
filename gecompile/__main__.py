import sys

from gecompile.cli import main

sys.exit(main())
