"""M/M/K whose patience is a Partial. docs/methods/patience-ranges.md gives the argument."""
