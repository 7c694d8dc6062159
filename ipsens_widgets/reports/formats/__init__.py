"""A file for each format, whose ``write`` turns the `Content` of a report into bytes."""
