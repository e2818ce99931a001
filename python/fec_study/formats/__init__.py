"""What users type and save: option strings, matrix files and symbol files."""
