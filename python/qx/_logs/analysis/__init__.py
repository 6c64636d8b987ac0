"""What a log means: its replay, its model, the check of one against the other, and staffing."""
