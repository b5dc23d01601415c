"""Numbers in and out, enclosures, rounding, and the one place that sets a precision."""
