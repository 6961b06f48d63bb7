"""Call a solver under test, in a process of its own."""
