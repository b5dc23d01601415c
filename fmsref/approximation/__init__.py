"""The system with its warehouse, under (11) and (12) of Nagasawa (1996)."""
