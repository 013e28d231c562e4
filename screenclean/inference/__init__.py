"""The effect of named variables, with the controls selected."""
