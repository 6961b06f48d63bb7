"""Many cases for one solver or several, and the folder that keeps what happened."""
