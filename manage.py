#!/usr/bin/env python
from reporting.cli import main

if __name__ == "__main__":
    main()
