"""`python -m app` is the `gaslab` command."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # -m puts the current folder first, where a user's `configs` or `drivers` would hide ours.
    if not sys.flags.safe_path and Path(sys.path[0]) != Path(__file__).parents[1]:
        del sys.path[0]

    if sys.stderr is None or Path(sys.executable).stem.lower() == "pythonw":  # no console
        from app import windowed

        sys.exit(windowed.run(sys.argv[1:]))

    from app.cli import main

    main(prog_name="gaslab")
