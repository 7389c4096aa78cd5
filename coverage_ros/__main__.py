"""`python -m coverage_ros` is the `coverage-ros` command."""

from coverage_ros.cli import main

main()
