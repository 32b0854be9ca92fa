"""``python -m rda_shrink`` is the rda-shrink command."""

from ._cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
