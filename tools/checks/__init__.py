"""The checks beyond the tests."""
