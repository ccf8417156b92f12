"""The cost of an update, beside a copy of memory and beside other solvers."""
