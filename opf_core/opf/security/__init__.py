"""Preventive N-1: how the sites answer each outage, the charge that this takes, and the check of a schedule."""
