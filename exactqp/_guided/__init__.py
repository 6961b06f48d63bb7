"""The guided route: a float guess, an exact finish, and the checker to confirm it."""
