"""`python -m stochsupply`."""

from stochsupply.cli import main

if __name__ == "__main__":
    main(prog_name="stochsupply")
