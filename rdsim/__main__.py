"""`python -m rdsim`."""

from rdsim.cli import main

if __name__ == "__main__":
    main()
