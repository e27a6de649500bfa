"""`python -m fleetsim_app` is the `fleetsim` command."""

from fleetsim_app.cli import main

if __name__ == "__main__":
    main()
