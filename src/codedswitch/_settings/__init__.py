"""Declaring a setting once, and loading settings from files."""
