"""Reading a user's arrays into the records, and the Problem that holds them."""
