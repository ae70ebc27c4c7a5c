"""Mean waits from formulas."""
