"""The terms of the tariff and of the other objectives, a file for each."""
