"""`walk` in NumPy, for many directions in step. It serves small models, so that they need nothing compiled.

The walks' points lie end to end in long arrays, so entry j of walk k has the place k × size + j. A walk that fails
its certificate is left to `walk`.
"""
