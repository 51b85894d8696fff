"""What a connection is checked for beyond loading: voltage rise, voltage steps and short-circuit current."""
