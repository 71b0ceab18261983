"""Runs the command line from a checkout: `python cli.py --help`."""

from paris_remote.cli import main

if __name__ == "__main__":
    main()
