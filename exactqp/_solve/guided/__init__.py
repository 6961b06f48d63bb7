"""The guided route: floats guess the active set, and exact arithmetic finishes. See pipeline.py."""
