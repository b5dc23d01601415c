"""The one catalogue: the families of model, and what can be asked of each."""
