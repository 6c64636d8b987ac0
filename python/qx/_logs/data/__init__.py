"""What a log holds: its clock, its customers in order, and its periods. It needs no pandas."""
