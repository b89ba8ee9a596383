"""`python -m relsheet`."""

from relsheet.cli import main

if __name__ == "__main__":
    main()
