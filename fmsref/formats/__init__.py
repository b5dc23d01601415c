"""Reading and writing files: models, JMVA files and tables."""
