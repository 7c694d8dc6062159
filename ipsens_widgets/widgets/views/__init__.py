"""The six views. Each takes a `State`, or anything that `analyze` takes, and can be displayed alone."""
