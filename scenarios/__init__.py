"""Files and recipes into problems."""
