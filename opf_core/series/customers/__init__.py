"""Seeded series of cars, heat pumps and charging hubs, on any horizon and step."""
