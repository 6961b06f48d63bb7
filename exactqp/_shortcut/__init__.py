"""The shortcut, which results call the guided route: a float guess and an exact finish."""
