"""``python -m gravityengine``."""

from gravityengine.cli.app import main

if __name__ == "__main__":
    main()
