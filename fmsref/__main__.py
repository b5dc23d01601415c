"""python -m fmsref"""

from fmsref.cli import main

if __name__ == "__main__":
    main()
