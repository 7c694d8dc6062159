"""True ranges for many parameters at once, from small programs posed on the optimal faces alone."""
