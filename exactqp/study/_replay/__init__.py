"""Check another implementation's steps against the exact method."""
