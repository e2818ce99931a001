"""Opens inputs, and writes files so that nothing is lost."""
