"""`python -m polargen` is `polargen`."""

import sys

from polargen.command import main

if __name__ == "__main__":
    sys.exit(main(program="python -m polargen"))
