"""Writes files so that nothing is lost: whole or not at all, record by record, or under a lock."""
