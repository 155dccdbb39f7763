"""`python -m beamshare`, the same as the `beamshare` command."""

from beamshare.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
