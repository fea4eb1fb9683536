"""The same traffic through each storage scheme."""
