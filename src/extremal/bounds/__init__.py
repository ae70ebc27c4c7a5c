"""The bounds on arrays, and tables of them."""
