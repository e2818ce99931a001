"""Options as users type them: `name:option=value`, and the readers of their values."""
