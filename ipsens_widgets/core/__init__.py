"""The mathematics: arrays in, arrays out. Nothing here knows names, pandas or widgets."""
