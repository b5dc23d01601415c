"""Capacity design: section 4 of Nagasawa (1996), and the questions that its conclusion leaves open."""
